// From a block of lines to its items, by `includes` and `map`.
import type { Failure } from '../core/errors.js';
import type { Batch } from '../core/stage.js';
import type { LineBlock } from './block.js';

/** What has been made of the first `count` lines of a block, and what `map` threw for the next. */
interface BlockItems {
  readonly items: Batch<unknown>;
  /** The index of the line that an item came from. */
  readonly originOf: (item: number) => number;
  readonly count: number;
  readonly thrown: Failure | undefined;
}

class IncludedLines implements Batch<unknown> {
  readonly length: number;

  constructor(
    private readonly block: LineBlock<unknown>,
    private readonly indices: Int32Array,
  ) {
    this.length = indices.length;
  }

  at(index: number): unknown {
    return this.block.at(this.indices[index]);
  }
}

function mapLines(lines: Batch<unknown>, map: (line: never) => unknown): BlockItems {
  const items = new Array<unknown>(lines.length);
  /** The line that each item came from, once a line has been dropped. */
  let origins: number[] | undefined;
  let thrown: Failure | undefined;
  let length = 0;
  let count = 0;
  try {
    for (; count < lines.length; count++) {
      const item = map(lines.at(count) as never);
      if (item === undefined) {
        origins ??= Array.from({ length }, (_, line) => line);
      } else {
        items[length++] = item;
        origins?.push(count);
      }
    }
  } catch (error) {
    thrown = { error };
  }
  items.length = length;
  return { items, originOf: (item) => (origins ? origins[item] : item), count, thrown };
}

const same = (index: number): number => index;

export function itemsOf(block: LineBlock<unknown>, map: ((line: never) => unknown) | undefined): BlockItems {
  const { included } = block;
  const lines = included ? new IncludedLines(block, included) : block;
  const made = map ? mapLines(lines, map) : { items: lines, originOf: same, count: lines.length, thrown: undefined };
  if (!included) return made;
  const count = made.thrown ? included[made.count] : block.length;
  return { ...made, originOf: (item) => included[made.originOf(item)], count };
}
