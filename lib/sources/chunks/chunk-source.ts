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
  endSeen?(): boolean;
}
