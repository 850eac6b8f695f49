import { IOPIPE, READLINE, SPLIT2, using } from '../contender.js';

const importing = (load) => using([], () => async () => void (await load()));

export default [
  {
    id: 'import',
    title: 'The cost of importing',
    inputs: ['short'],
    ours: {
      '`node-iopipe`': importing(() => import(IOPIPE)),
      '`node-iopipe/readline`': importing(() => import(READLINE)),
      '`node-iopipe/split2`, and its first stream': importing(async () => (await import(SPLIT2)).default()),
      '`node-iopipe`, and its first stream': importing(async () => (await import(IOPIPE)).byLineStream()),
    },
  },
];
