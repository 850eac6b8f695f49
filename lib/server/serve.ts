import type { Duplex } from 'node:stream';
import type { PipeError } from '../core/errors.js';
import { checkFunction } from '../core/options.js';
import { byLine } from '../lines/by-line.js';
import type { LineOptions } from '../lines/options.js';
import { type AnyHandler, Exchange } from './exchange.js';
import { type AnyOptions, checkSettings, type Settings } from './settings.js';
import type { ConnectionOptions, Encoded, Framing, Handler, Replies, Reply, RequestOf, StreamPair } from './types.js';

function run(
  socket: Duplex | StreamPair,
  stage: Framing<unknown>,
  handler: AnyHandler,
  settings: Settings,
): Promise<void> {
  checkFunction('stage', stage);
  checkFunction('handler', handler);
  const exchange = new Exchange(socket, stage, settings);
  return new Promise((resolve, reject) => {
    exchange.outcome.onSettled = (failure) => (failure ? reject(failure.error) : resolve());
    exchange.start(() => handler, false);
  });
}

/** Runs a protocol on one connection, with replies that `encode` turns into text or bytes. */
export function serve<S extends Duplex | StreamPair, F extends Framing, R = unknown>(
  socket: S,
  stage: F,
  handler: Handler<RequestOf<F>, R, S>,
  options: ConnectionOptions<R, S> & Encoded<R>,
): Promise<void>;
/**
 * Runs a protocol on one connection, and resolves when that has closed. `stage` cuts the input into requests, and
 * `handler` answers each. Replies that are ready together leave in one write, and a peer that does not read stops its own
 * input. A peer's faults go to `onError`; what `handler` throws ends the connection too, and rejects.
 *
 * @example
 * await serve({ input: process.stdin, output: process.stdout }, byJSONLine, answer, { encode: JSON.stringify });
 */
export function serve<S extends Duplex | StreamPair, F extends Framing>(
  socket: S,
  stage: F,
  handler: Handler<RequestOf<F>, Replies, S>,
  options?: ConnectionOptions<Replies, S> & Partial<Encoded<Replies>>,
): Promise<void>;
export function serve(
  socket: Duplex | StreamPair,
  stage: Framing<unknown>,
  handler: AnyHandler,
  options: object = {},
): Promise<void> {
  return run(socket, stage, handler, checkSettings(options));
}

/** The least of a {@link Connection} that a {@link LineHandler} needs. */
export interface LineConnection {
  /** Handles no more lines, and ends the connection after the reply that is being made. */
  end(): void;
}

/** A {@link Handler} that answers one line with one reply. */
export type LineHandler<T = string> = (line: T, connection: LineConnection) => Reply | PromiseLike<Reply>;

/** The options of {@link serveLines}. `signal` and `idleTimeout` work as in {@link ConnectionOptions}. */
export interface ServeOptions<Line = string, T = Line>
  extends
    Omit<LineOptions<Line, T>, 'flushAfter' | 'includes' | 'keepOpen' | 'onSkip'>,
    Omit<ConnectionOptions<Replies, Duplex>, 'onSkip' | 'onError' | 'onEnd' | 'unterminated'> {
  /** With `'buffer'` the lines are Buffers. A connection's BOM does not choose its encoding. @defaultValue UTF-8 */
  encoding?: LineOptions['encoding'];
  /** What follows each reply that is a string. Line ends inside a reply are sent as they are. @defaultValue `'\n'` */
  eol?: string;
  /** The longest line, in bytes without its terminator. @defaultValue 64 KiB */
  maxLength?: number;
  /**
   * Is told of a bad line, which is then stepped over. A string or bytes that it gives are sent in that line's place.
   * @defaultValue none
   */
  onSkip?: (error: PipeError) => unknown;
  /**
   * Is told of the peer's fault that ends the connection: bad input, a timeout or a reset. It may give a last reply.
   * @defaultValue none
   */
  onError?: (error: Error) => Reply | PromiseLike<Reply>;
  /**
   * Is called when the peer has finished sending, or after `connection.end`. It may give a last reply.
   * @defaultValue none
   */
  onEnd?: () => Reply | PromiseLike<Reply>;
}

/** Runs a line protocol on one connection, with lines as Buffers. */
export function serveLines<T = Buffer>(
  socket: Duplex,
  handler: Handler<T, Replies, Duplex>,
  options: ServeOptions<Buffer, T> & { encoding: 'buffer' },
): Promise<void>;
/**
 * `serve` with `byLine`, whose options it takes too. Unlike `serve`, it runs a last line that has no terminator, and sends
 * a string that holds a line end as it is.
 *
 * @example
 * net.createServer((socket) => serveLines(socket, (line) => line.toUpperCase(), { idleTimeout: 60_000 }));
 */
export function serveLines<T = string>(
  socket: Duplex,
  handler: Handler<T, Replies, Duplex>,
  options?: ServeOptions<string, T>,
): Promise<void>;
export function serveLines(
  socket: Duplex,
  handler: AnyHandler,
  options: ServeOptions<never, unknown> = {},
): Promise<void> {
  const settings = checkSettings(options as AnyOptions, true);
  const { encoding, invalid, keepEnds, unterminated, map, copy, newline, eager, maxWindow } = options;
  const lineOptions = { encoding, invalid, keepEnds, unterminated, map, copy, newline, eager, maxWindow };
  const maxLength = settings.maxLength;
  return run(socket, (input) => byLine(input, { ...lineOptions, maxLength } as LineOptions), handler, settings);
}
