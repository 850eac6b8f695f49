import { ignore, PipeError } from './errors.js';
import { checkCount, MAX_WINDOW, type PipeOptions } from './options.js';
import type { Checkpoint, Sequence } from './types.js';

/** What stages add to a checkpoint. */
export interface Detail {
  readonly inflated?: number | undefined;
  readonly linesBefore?: number | undefined;
}

/** Makes the checkpoint at an offset of one file; or it is the reason why reading could not go on from there. */
export type Resumption = ((offset: number, detail?: Detail) => Promise<Checkpoint>) | string;

export const NOT_RESUMABLE = {
  source:
    'checkpoint() needs items straight from openFile, with no stage between that makes new bytes, other than unzip. Use offset.',
  text: 'checkpoint() cannot see through a stage that changes text, such as replaceText. Change each item instead.',
  stage:
    'checkpoint() has no place here: a stage needs input from before this item to go on, as a JSONPath needs its document.',
  sharedInput:
    'checkpoint() has no place here: more may come of the same input as this item. Ask again after the last of it.',
  merged: 'checkpoint() has no one place for the inputs of mergeItems. Ask each of them for its own.',
} as const;

/** What an item pipe's `offset`, `line` and `checkpoint()` give once that item is delivered. */
export interface Place {
  readonly offset: number;
  readonly line: number | undefined;
  readonly resumption: Resumption;
}

/** The most elements that one `extend` shows unasked. */
export const REVEAL_SIZE = 2 ** 20;

/** What a window is: a `Buffer`, a string, a typed array or an array of items. */
type PipeKind = 'bytes' | 'text' | 'typed' | 'items';

/**
 * The half of a pipe that holds elements. They arrive hidden, `reveal` moves them into the window, and `release` drops
 * them. A subclass for each kind of window does the storing.
 */
export abstract class PipeWindow<W extends Sequence> {
  position = 0;
  maxWindow: number;

  constructor(options: PipeOptions) {
    this.maxWindow = options.maxWindow ?? MAX_WINDOW;
  }

  abstract get kind(): PipeKind;
  abstract get window(): W;
  /** `window.length`, without making the window. */
  abstract get length(): number;
  /** How many elements have arrived that are not yet in the window. */
  abstract get hidden(): number;
  /** The offset of `window[index]` in the nearest byte pipe upstream. */
  abstract offsetAt(index: number): number;
  /** How reading could go on from `window[index]`. */
  abstract resumptionAt(index: number): Resumption;
  /** Removes some elements, as a chunk that is safe to keep. There must be some, hidden or not. */
  abstract takeChunk(): W;
  /** Moves hidden elements into the window. */
  protected abstract show(count: number): void;
  /** Removes elements from the start of the window. */
  protected abstract drop(count: number): void;
  /** Forgets what a restart or a close makes void. */
  protected abstract clear(): void;

  /** The line of the item before `window[index]`, if this is an item pipe that knows it. */
  lineAt(_index: number): number | undefined {
    return undefined;
  }

  /** Keeps the memory of the window from being used again, until the result is called. */
  pinWindow(): () => void {
    return ignore;
  }

  /** Makes the window safe to keep for good. It may have to move for that. */
  giveUpWindow(): void {}

  /** The pipe is about to wait, so it should hold no more memory than it needs. */
  shrink(): void {}

  /** The pipe is about to finish, so the window must stop depending on the pool or the input. */
  protected ownWindow(): void {}

  /** Adds hidden elements to the window, and returns how many. */
  reveal(hint = 0): number {
    const room = this.maxWindow - this.length;
    if (room <= 0) {
      const offset = this.offsetAt(0);
      const message = `The window at byte ${offset} has reached maxWindow (${this.maxWindow}). Release some of it, or raise maxWindow.`;
      throw new PipeError('ERR_PIPE_LIMIT', message, { offset });
    }
    const { length } = this;
    this.show(Math.min(this.hidden, room, this.revealLimit(hint)));
    return this.length - length;
  }

  release(count: number): void {
    this.drop(checkCount('count', count, 0, this.length));
    this.position += count;
  }

  /** How many elements one `reveal` may add. */
  protected revealLimit(hint: number): number {
    return Math.max(hint, REVEAL_SIZE);
  }
}
