// How a pipe talks to what fills it, and to what reads it.

/** The answer to a poll. After `'wait'`, a call of `wake` says when to poll again. */
export type Status = 'data' | 'wait' | 'flush' | 'end';

/** What fills a pipe: a source, or a stage over another pipe. */
export interface Feed {
  /** Does a bounded piece of work without waiting. `'data'` means progress, even if nothing was added. */
  fill(): Status;
  /** Frees the feed and what lies upstream. With `destroy`, a connection is not handed back. */
  close(destroy: boolean): void | Promise<void>;
  /** The input jumped. */
  restart?(): void;
  /** A direct reader has been told of the end. Returns true if the source must stay open for what is in the window. */
  linger?(): boolean;
}

/** What sits downstream of a pipe. */
export interface Reader {
  /** Polling may now give something else than `'wait'`. */
  wake(): void;
  /** The input jumped, and its window is gone. */
  restart(): void;
  /** The input is about to close. */
  stop(failure: Failure | undefined): void;
  /** Present if the reader leaves its input open: makes it close now, so that someone else can read. */
  evict?: () => void;
}

/** A thrown value, boxed because `undefined` can be thrown too. */
export interface Failure {
  readonly error: unknown;
}
