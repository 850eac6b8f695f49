// Stages over items, as users write them.
import { createPipe, PipeError } from 'node-iopipe';
import { turn } from './time.js';

/** Waits for three items, and makes one of them. */
export const triples = (input) =>
  createPipe(input, {
    output: 'items',
    transform(window, out) {
      if (window.length < 3) return 0;
      out.push(window.slice(0, 3), 3);
      return 3;
    },
    end(window, out) {
      if (window.length > 0) out.push([...window], window.length);
    },
  });

/** Gives each item only once it has seen the next. */
export const lagging = (input) =>
  createPipe(input, {
    output: 'items',
    transform(window, out) {
      out.pushAll(window.slice(0, -1), (index) => index + 1);
      return window.length - 1;
    },
    end(window, out) {
      if (window.length > 0) out.push(window[0], 1);
    },
  });

/** Drops some items, after a wait. */
export const filtering = (input) =>
  createPipe(input, {
    output: 'items',
    async transform(window, out) {
      await turn();
      for (const [index, item] of window.entries()) if (JSON.stringify(item).length % 3) out.push(item, index + 1);
      return window.length;
    },
  });

/** Makes two items of each. */
export const doubling = (input) =>
  createPipe(input, {
    output: 'items',
    transform(window, out) {
      for (const [index, item] of window.entries()) for (const copy of [1, 2]) out.push([copy, item], index + 1);
      return window.length;
    },
  });

/** Makes two items of each, in a step of their own. */
export function doublingInSteps(input) {
  let copy = 0;
  return createPipe(input, {
    output: 'items',
    transform(window, out) {
      copy = 1 - copy;
      out.push([copy, window[0]], 1);
      return 1 - copy;
    },
  });
}

/** Makes two items of each, with a bad one between them. */
export const doublingAroundSkip = (input) =>
  createPipe(
    input,
    {
      output: 'items',
      transform(window, out) {
        out.push([1, window[0]], 1);
        out.skip(new PipeError('ERR_PIPE_CORRUPT', 'Bad.'), 1);
        out.push([2, window[0]], 1);
        return 1;
      },
    },
    { onSkip() {} },
  );
