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
