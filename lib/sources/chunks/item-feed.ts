import type { ArrayPipe } from '../../core/array-pipe.js';
import type { Feed, Status } from '../../core/links.js';
import type { ChunkSource } from './chunk-source.js';

const noOffset = (): number => 0;

/** Fills an item pipe with a source's values, one at a time, because a generator may reuse the object that it yields. */
export class ItemFeed<T> implements Feed {
  constructor(
    private readonly pipe: ArrayPipe<T>,
    private readonly source: ChunkSource,
  ) {}

  get asyncPart(): string | undefined {
    return this.source.asyncPart;
  }

  fill(): Status {
    const { pipe, source } = this;
    pipe.endBatch();
    const status = source.read();
    if (status === 'data') pipe.pushAll([source.chunk as T], noOffset);
    source.chunk = undefined;
    return status;
  }

  close(destroy: boolean): void | Promise<void> {
    return this.source.close(destroy, () => [...this.pipe.window]);
  }
}

const BATCH_LENGTH = 256;

/** Fills an item pipe from an array in batches. Unlike a generator's values, its elements all exist at once. */
export class ArrayFeed<T> implements Feed {
  private next = 0;

  constructor(
    private readonly pipe: ArrayPipe<T>,
    private readonly items: readonly T[],
  ) {}

  fill(): Status {
    const { pipe, items } = this;
    pipe.endBatch();
    if (this.next >= items.length) return 'end';
    const batch = items.slice(this.next, this.next + BATCH_LENGTH);
    this.next += batch.length;
    pipe.pushAll(batch, noOffset);
    return 'data';
  }

  close(): void {}
}

/** An instance of a subclass may iterate in a way of its own. */
export function isPlainArray(value: unknown): value is readonly unknown[] {
  return Array.isArray(value) && Object.getPrototypeOf(value) === Array.prototype;
}
