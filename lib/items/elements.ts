import { checkPipe } from '../core/any-pipe.js';
import { attach } from '../core/attach.js';
import { advanceLoop, endLoop } from '../core/drive.js';
import { checkCount, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ItemStage } from '../core/stage.js';
import type { ItemPipe, Pipe, Sequence } from '../core/types.js';

/**
 * Extends until the window has `count` elements or the input ends, and resolves to the window's length.
 * Spoils a borrowed window.
 *
 * @example
 * if ((await ensureElems(pipe, 4)) >= 4) magic = pipe.window.readUInt32BE(0);
 */
export async function ensureElems(pipe: Pipe<Sequence>, count: number): Promise<number> {
  const base = checkPipe(pipe).claim();
  if (count !== Infinity) checkCount('count', count);
  while (base.length < count) {
    const added = await base.extend(count - base.length);
    if (added === 0) break;
  }
  return base.length;
}

/** Makes an item pipe of single elements: bytes as numbers, text as UTF-16 code units, or the items themselves. */
export function byElement<T>(pipe: Pipe<ArrayLike<T>>, options: PipeOptions = {}): ItemPipe<T> {
  checkPipeOptions(options);
  const stage: ItemStage<T, ArrayLike<T>> = {
    output: 'items',
    transform(window, out) {
      const elements = new Array<T>(Math.min(window.length, 8192));
      for (let i = 0; i < elements.length; i++) elements[i] = window[i];
      out.pushAll(elements, (index) => index + 1);
      return elements.length;
    },
  };
  return attach(checkPipe(pipe), stage, options);
}

/** Runs a chain to its end, closes it, and resolves to the number of elements that came out. */
export async function drain(pipe: Pipe<Sequence>): Promise<number> {
  const base = checkPipe(pipe).claim();
  let total = 0;
  for (let step = advanceLoop(base); step !== 'over'; step = advanceLoop(base)) {
    if (step === 'wait') {
      await base.changed();
      continue;
    }
    if (base.length === 0) base.reveal();
    total += base.length;
    base.release(base.length);
  }
  await endLoop(base);
  return total;
}
