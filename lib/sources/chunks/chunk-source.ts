import type { Status } from '../../core/links.js';

/** Something that hands out values one by one: a stream, an iterator, or the writable side of a `Duplex`. */
export interface ChunkSource {
  /** Never waits. After `'data'`, the value is in `chunk`, which the caller clears; after `'wait'`, the pipe is woken. */
  read(): Status;
  chunk: unknown;
  /** The source never changes a chunk that it has handed out. */
  readonly stable: boolean;
  /** `unread` gives what was handed out and not used, for a source that stays open. */
  close(destroy: boolean, unread: () => unknown[]): void | Promise<void>;
  /** As for a `Feed`. */
  readonly asyncPart: string | undefined;
  /** As for a `Feed`. */
  readonly inputFile?: string | undefined;
  /** As for a `Feed`. */
  endSeen?(): boolean;
}

/** Passes on the bytes from `start` up to `end` of a source that cannot seek. */
export class RangeSource implements ChunkSource {
  chunk: unknown;
  readonly stable = true;
  private position = 0;
  /** What the last chunk had past `end`. */
  private surplus: Buffer[] = [];

  get asyncPart(): string {
    return 'a stream';
  }

  constructor(
    private readonly source: ChunkSource,
    private readonly start: number,
    private readonly end: number,
  ) {}

  read(): Status {
    if (this.position >= this.end) return 'end';
    const status = this.source.read();
    if (status === 'data') {
      const bytes =
        typeof this.source.chunk === 'string' ? Buffer.from(this.source.chunk) : (this.source.chunk as Buffer);
      this.chunk = bytes.subarray(Math.max(0, this.start - this.position), this.end - this.position);
      if (this.position + bytes.length > this.end) this.surplus = [bytes.subarray(this.end - this.position)];
      this.source.chunk = undefined;
      this.position += bytes.length;
    }
    return status;
  }

  close(destroy: boolean, unread: () => unknown[]): void | Promise<void> {
    return this.source.close(destroy, () => [...unread(), ...this.surplus]);
  }
}

/**
 * What was read and not used from inputs that were kept open but cannot take it back: iterators, web streams and file
 * handles. The next pipe over the same object starts with it.
 */
const leftovers = new WeakMap<object, unknown>();

export function saveLeftover<T>(input: object, leftover: T): void {
  leftovers.set(input, leftover);
}

export function collectLeftover<T>(input: object): T | undefined {
  const leftover = leftovers.get(input) as T | undefined;
  leftovers.delete(input);
  return leftover;
}
