// How a pipe talks to what fills it, and to what reads it.
import type { FileHandle } from 'node:fs/promises';
import type { Failure } from './errors.js';
import type { Pipe, Sequence } from './types.js';

/**
 * What comes between elements, in order with them. `'boundary'` is the end of one file, after which the input restarts
 * with the next. It goes no further than an item pipe, since items are whole.
 */
export type Marker = 'flush' | 'boundary';

/** The answer to a poll. After `'wait'`, a call of `wake` says when to poll again. */
export type Status = 'data' | 'wait' | Marker | 'end';

/** Why an input restarts. A seek makes whole items void too, and going on to the next file does not. */
export type Jump = 'seek' | 'nextFile';

/** What fills a pipe: a source, or a stage over another pipe. */
export interface Feed {
  /** Does a bounded piece of work without waiting. `'data'` means progress, even if nothing was added. */
  fill(wanted: number): Status;
  /** Frees the feed and what lies upstream. With `destroy`, a connection is not handed back. */
  close(destroy: boolean): void | Promise<void>;
  /** The feed reads another pipe under `keepOpen`. */
  readonly keepsInputOpen?: boolean;
  /** Names what in it needs the event loop, for the message of `sync()`. */
  readonly asyncPart?: string;
  /** From now on, `fill` and `close` block where they would wait. */
  startBlocking?(): void;
  /** The pipes that it reads, where that is not just its pipe's `input`. */
  readonly inputs?: readonly Pipe<Sequence>[];
  /** The file that it reads, as its caller named it. */
  readonly inputFile?: string | URL | number | FileHandle | undefined;
  /** A flush from this source has reached a loop, which cannot pass it on. */
  onFlushInLoop?(): void;
  /** The input jumped. */
  restart?(): void;
  /**
   * `extend` or a `read…` function has met the end. Returns true if the feed must stay open, because what is in the window
   * can still be answered or handed back.
   */
  endSeen?(): boolean;
  /**
   * Moves `count` bytes on without reading them if there are that many, and returns how many there are, up to `count`.
   * Returns nothing if they have to be read.
   */
  skip?(count: number): number | undefined;
  /** Finds out what `skip` has to know. Returns false if that takes a wait, after which the pipe is woken. */
  prepareSkip?(count: number): boolean;
}

/** What sits downstream of a pipe: the next pipe of a chain, or a `Driver`. */
export interface Reader {
  /** Polling may now give something else than `'wait'`. */
  wake(): void;
  /** The input jumped, and its window is gone. */
  restart?(jump: Jump): void;
  /** The input is about to close. A `wake` follows when it has. */
  stop?(failure: Failure | undefined): void;
  /** Someone else wants the input. A reader that would leave it open closes itself, and returns true. */
  giveWay?(): boolean;
}
