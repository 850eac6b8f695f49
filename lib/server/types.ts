import type { Socket } from 'node:net';
import type { Duplex, Readable, Writable } from 'node:stream';
import type { PipeError } from '../core/errors.js';
import type { BytePipe, ItemPipe, Pipe, Sequence } from '../core/types.js';

/** A reply that is ready: a string, which gets `eol`; bytes as they are; or nothing. */
export type Reply = string | Uint8Array | undefined | null | void;

/**
 * A {@link Reply}, or several. What a pipe or a stream of bytes or text gives is sent as it is. The items of an array or
 * any other iterable are replies in turn. They are read only as fast as the peer takes them.
 */
export type Replies = Reply | Pipe<Sequence> | Readable | Iterable<Replies> | AsyncIterable<Replies>;

/** A reply of type `R` or none, now or later. */
export type Answer<R> = R | undefined | void | PromiseLike<R | undefined | void>;

/** Two streams that are served as one connection, such as stdin and stdout. */
export interface StreamPair {
  /** Where requests come from. */
  readonly input: Readable;
  /** Where replies go. Stdout is not ended. */
  readonly output: Writable;
}

/** Cuts a connection's input into requests: `byLine`, or `(input) => byFrame(input, options)`. */
export type Framing<T = unknown> = (input: BytePipe) => ItemPipe<T>;

type ItemOf<F> = F extends Framing<infer T> ? T : never;
type OptionsOf<F> = F extends (input: never, options: infer Options) => unknown ? NonNullable<Options> : never;

/** The requests that a stage makes. TypeScript ignores the default of `byLine`'s type, so that is known by its options. */
export type RequestOf<F> =
  unknown extends ItemOf<F> ? ('keepEnds' extends keyof OptionsOf<F> ? string : unknown) : ItemOf<F>;

/** One connection, as its handler sees it. `R` is the type of its replies, and `S` that of its socket. */
export interface Connection<R = Replies, S = Socket> {
  /**
   * Sends a message of your own accord, after the replies that are complete. Returns false if the peer is behind, or if
   * the connection has ended and the message is dropped.
   */
  readonly send: (reply: R) => boolean;
  /** Takes no more requests, lets the running handlers answer, sends `reply`, and ends the connection. */
  readonly end: (reply?: R) => void;
  /**
   * Sends `reply`, and goes on over the socket that `wrap` makes of the present one, as for STARTTLS. If the peer has sent
   * anything after the current request, the connection ends with `ERR_PIPE_CORRUPT` instead.
   */
  upgrade(reply: R, wrap: (socket: S) => Duplex): void;
  /**
   * The bytes that follow the current request. A handler may read a payload from it before it returns, and serving goes
   * on after that. It is a `TypeError` unless requests are lines, frames, records or a splitter's, one at a time.
   */
  readonly input: BytePipe;
  /** Fires when the peer is gone. One that has only finished sending may still be waiting for its replies. */
  readonly signal: AbortSignal;
  /** Resolves when the connection has closed, however that came about. */
  readonly closed: Promise<void>;
  /** What is served. You may write to it, but not read from it. After `upgrade`, it is the new socket. */
  readonly socket: S;
}

/** Answers one request. */
export type Handler<T, R = Replies, S = Socket> = (request: T, connection: Connection<R, S>) => Answer<R>;

/** The options of {@link serve} and {@link createServer}. */
export interface ConnectionOptions<R = Replies, S = Socket> {
  /** Aborting destroys the connection, and makes `serve` reject with the signal's reason. @defaultValue none */
  signal?: AbortSignal;
  /**
   * The longest request, in bytes without its framing. A stage's own `maxLength` can only lower it.
   * @defaultValue 64 KiB
   */
  maxLength?: number;
  /**
   * What follows each reply that is a string. Unless it is `''`, such a reply may hold no CR or LF.
   * @defaultValue `'\n'`
   */
  eol?: string;
  /** How many handlers of one connection may run at once. @defaultValue 1 */
  concurrency?: number;
  /** `false` sends each reply as soon as it is ready, and not in the order of the requests. @defaultValue `true` */
  ordered?: boolean;
  /**
   * If the input ends inside a request, that is `ERR_PIPE_TRUNCATED`. With `'keep'` the request is run, unless the
   * connection was reset.
   * @defaultValue `'error'`
   */
  unterminated?: 'keep' | 'error';
  /**
   * Ends the connection with `ERR_PIPE_LIMIT` when the peer has neither sent nor read for this many milliseconds, while
   * the server was waiting for it. Reading counts only while the peer is behind.
   * @defaultValue none
   */
  idleTimeout?: number;
  /**
   * Ends the connection with `ERR_PIPE_LIMIT` when a request, or a payload from `connection.input`, is not whole this
   * many milliseconds after its first byte.
   * @defaultValue none
   */
  requestTimeout?: number;
  /** `send` drops a peer that has yet to take this many bytes, with `ERR_PIPE_LIMIT`. @defaultValue 16 MiB */
  maxBacklog?: number;
  /**
   * Is told of a bad request that the stage can step over. Its reply is sent in that request's place.
   * @defaultValue none
   */
  onSkip?: (error: PipeError, connection: Connection<R, S>) => Answer<R>;
  /**
   * Is told of the peer's fault that ends the connection: bad input, a timeout or a reset. It may give a last reply.
   * @defaultValue none
   */
  onError?: (error: Error, connection: Connection<R, S>) => Answer<R>;
  /**
   * Is called when the peer has finished sending, or after `end` or a shutdown. It may give a last reply.
   * @defaultValue none
   */
  onEnd?: (connection: Connection<R, S>) => Answer<R>;
}

/** Lets a reply be any value but `undefined`. */
export interface Encoded<R> {
  /** Makes what is sent of each reply, as `JSON.stringify` does. */
  encode: (reply: R) => Replies;
}
