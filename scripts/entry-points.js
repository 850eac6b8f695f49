/** The declarations of each entry point, and its path in lib and in dist. */
export const ENTRY_POINTS = {
  'types/index.d.ts': 'index',
  'types/readline.d.ts': 'readline/index',
  'types/readline-promises.d.ts': 'readline/promises',
  'types/split2.d.ts': 'split2/index',
};
