// Where an item lies in the input of its chain.
import type { Checkpoint } from './types.js';

/** Makes the checkpoint at an offset of one file; or it is the reason why reading could not go on from there. */
export type Resumption = ((offset: number) => Promise<Checkpoint>) | string;

export const NOT_RESUMABLE = {
  source:
    'checkpoint() needs items straight from openFile, with no unzip or other stage that makes new bytes between. Use offset.',
  text: 'checkpoint() cannot see through a stage that changes text, such as replaceText. Change each item instead.',
  stage:
    'checkpoint() has no place here: a stage needs input from before this item to go on, as a JSONPath needs its document.',
  sharedInput:
    'checkpoint() has no place here: the next item comes from the same input as this one. Ask again after the last of them.',
} as const;

/** What an item pipe's `offset`, `line` and `checkpoint()` give once that item is delivered. */
export interface Place {
  readonly offset: number;
  readonly line: number | undefined;
  readonly resumption: Resumption;
}
