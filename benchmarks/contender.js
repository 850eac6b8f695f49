import { Writable } from 'node:stream';

export const IOPIPE = new URL('../dist/index.js', import.meta.url).href;
export const READLINE = new URL('readline/index.js', IOPIPE).href;
export const SPLIT2 = new URL('split2/index.js', IOPIPE).href;

/**
 * Declares a contender. `modules` are imported before the clock starts, and passed to `setUp`. That returns the function
 * to time, which gets the input's path and calls `see` with each item. It may return figures of its own.
 */
export const using = (modules, setUp) => ({ modules: [modules].flat(), setUp });

/** A contender built on this library. It loads its stream dependency on first use, so that is done before the clock. */
export const ours = (setUp, { streams = false } = {}) =>
  using(IOPIPE, (iopipe, ...rest) => {
    if (streams) iopipe.byLineStream().destroy();
    return setUp(iopipe, ...rest);
  });

/** A sink that passes each chunk to `see`. */
export const sinkTo = (see, objectMode = true) =>
  new Writable({
    objectMode,
    write(item, _encoding, done) {
      see(item);
      done();
    },
  });
