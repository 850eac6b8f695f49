// All that rests on what Node and the stream packages do not document. Each use says why it is needed, and what happens
// where it fails.
import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync, type ReadStream } from 'node:fs';
import type { OnReadOpts, Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { ignore } from './errors.js';

interface ReadableState {
  ended?: boolean;
  endEmitted?: boolean;
  destroyed?: boolean;
  flowing?: boolean | null;
  reading?: boolean;
  length?: number;
  highWaterMark?: number;
  objectMode?: boolean;
  encoding?: BufferEncoding | null;
  pipes?: unknown;
  /** These two are streamx's. */
  error?: unknown;
  map?: unknown;
}

/** What we read of a `Readable`'s state. */
export type StreamState = Readonly<
  Pick<
    Readable,
    | 'destroyed'
    | 'errored'
    | 'readableEncoding'
    | 'readableEnded'
    | 'readableFlowing'
    | 'readableHighWaterMark'
    | 'readableLength'
    | 'readableObjectMode'
  >
>;

function stateOf(stream: Readable): ReadableState | undefined {
  return (stream as { _readableState?: ReadableState })._readableState;
}

/**
 * The state of a stream of readable-stream 2 or 3, which lack most of the getters; or nothing for any other stream.
 * Without the private state, a stream is taken for a recent one.
 */
export function oldStreamState(stream: Readable): StreamState | undefined {
  const state = stream.readableEnded === undefined ? stateOf(stream) : undefined;
  if (state?.length === undefined) return undefined;
  return {
    errored: null,
    readableHighWaterMark: state.highWaterMark ?? 0,
    readableObjectMode: state.objectMode === true,
    get destroyed() {
      // through2 keeps a flag of its own.
      return state.destroyed === true || (stream as { _destroyed?: boolean })._destroyed === true;
    },
    get readableEncoding() {
      return state.encoding ?? null;
    },
    get readableEnded() {
      return state.endEmitted === true;
    },
    get readableFlowing() {
      return state.flowing ?? null;
    },
    get readableLength() {
      return state.length ?? 0;
    },
  };
}

/** Whether a stream is of streamx, which has a `Readable`'s methods and other rules. It tells its own by this field. */
export function isStreamx(stream: Readable): boolean {
  return typeof (stream as { _duplexState?: unknown })._duplexState === 'number';
}

/** How a stream of streamx has ended so far. Without the private state, one that is over counts as cut short. */
export function streamxOutcome(stream: Readable): { ended: boolean; error: unknown } | undefined {
  if (!isStreamx(stream)) return undefined;
  const state = stateOf(stream);
  return { ended: state?.ended === true, error: state?.ended ? undefined : state?.error };
}

/** Whether `unshift` on a stream of streamx is sound: it drops a chunk after the end, and runs its `map` again. */
export function streamxTakesBack(stream: Readable): boolean {
  const state = isStreamx(stream) ? stateOf(stream) : undefined;
  return state?.ended === false && !state.error && !state.map;
}

/**
 * Whether a stream has been given its last chunk. `readableEnded` turns true only with the `end` event, when it is too
 * late to keep a socket answerable. Without the private state, that event is what we go by.
 */
export function hasLastChunk(stream: Readable): boolean {
  return stateOf(stream)?.ended === true || stream.readableEnded === true;
}

/**
 * A stream that `stream` is piped to and that is full. Nothing public lists them. Without the private state, our reads
 * do not wait for them.
 */
export function fullDestination(stream: Readable): Writable | undefined {
  const pipes = stateOf(stream)?.pipes;
  return Array.isArray(pipes) && pipes.length > 0 ? (pipes as Writable[]).find(isFull) : undefined;
}

const isFull = (destination: Writable): boolean => destination.writableNeedDrain;

/**
 * Makes a stream that has a `readable` listener emit its next chunks as `data` at once, or stop that. `resume` does
 * nothing beside such a listener, and without one there is no notice of the end before the `end` event. Where setting
 * this property has no effect, chunks are buffered and announced by `readable` as usual.
 *
 * With `null`, a paused stream is as if it had never flowed. Where that has no effect, its next reader has to resume it.
 */
export function setFlowing(stream: Readable, flowing: boolean | null): void {
  try {
    (stream as { readableFlowing: boolean | null }).readableFlowing = flowing;
  } catch {
    // The property is documented as read-only. `Reflect.set` would not throw, but V8 does not optimize it.
  }
}

const DEFAULT_FILE_READ = 64 * 1024;
const LARGE_FILE_READ = 256 * 1024;

/**
 * A size to pass to `read`, for an empty file stream that has proved long and has the default high-water mark. Asking
 * for more than the mark raises it, and so the size of the stream's own reads. Each of those is a round trip to the
 * thread pool, which takes longer than cutting 64 KiB into lines. Where asking has no such effect, they stay as they were.
 */
export function largeReadSize(stream: ReadStream): number | undefined {
  if (stream.readableHighWaterMark !== DEFAULT_FILE_READ) return undefined;
  return stream.readableLength === 0 && stream.bytesRead >= DEFAULT_FILE_READ ? LARGE_FILE_READ : undefined;
}

/**
 * Starts a flowing file stream's next read, at the large size, while it is emitting a chunk. It would otherwise start
 * after the work on that chunk, and does so where this has no effect.
 */
export function readAhead(stream: ReadStream): void {
  if (stream.readableFlowing && stream.readableLength === 0) stream.read(largeReadSize(stream) ?? 0);
}

/** Whether a stream waits for a chunk that it has asked its source for. Without the private state, it never does. */
export function isReadUnderWay(stream: Readable): boolean {
  return stateOf(stream)?.reading === true && !stream.destroyed;
}

/**
 * Closes the descriptor of a file stream that has its last chunk, and leaves what it has buffered, which `destroy` would
 * drop. A stream finds out by itself that its descriptor has gone. Without `autoClose` that is its owner's to close.
 */
export function closeFileEarly(stream: ReadStream): void {
  if ((stream as { autoClose?: boolean }).autoClose && !stream.destroyed) stream._destroy(null, ignore);
}

/** How much a writable stream holds. readable-stream 2 and streamx tell it only privately; else it is taken for none. */
export function bufferedLength(stream: Writable): number {
  const state = (stream as { _writableState?: { length?: number; buffered?: number } })._writableState;
  return stream.writableLength ?? state?.length ?? state?.buffered ?? 0;
}

/**
 * How many bytes that were written to a stream have not left yet. `writableLength` stands still during one large write,
 * and is what we go by where a socket's handle does not tell.
 */
export function unsentBytes(stream: Writable): number {
  const queued = (stream as { _handle?: { writeQueueSize?: number } })._handle?.writeQueueSize;
  return stream.writableLength + (queued ?? 0);
}

/**
 * Whether a TLS socket that has seen the end of its input was in fact reset. If that happens while Node sends its session
 * tickets, no error is emitted and no write ever completes. Without the handle, such a socket stays open until a timeout.
 */
export function isSilentlyReset(stream: Readable | Writable): boolean {
  const socket = stream as Socket & { encrypted?: boolean; _handle?: { getpeername?(out: object): number } };
  if (!socket.encrypted || (socket.writableEnded && socket.writableLength === 0)) return false;
  return socket._handle?.getpeername?.({}) === -process.getBuiltinModule('node:os').constants.errno.ENOTCONN;
}

/** The versions of Node on which the tests run `setOnread`. Bun and Deno claim one of them, and differ inside. */
export const onreadSupport = {
  isProven: /^2[0246]\./.test(process.versions.node) && !('bun' in process.versions || 'deno' in process.versions),
};

let onreadKeys: (symbol | undefined)[] | undefined;

/**
 * Does for an accepted socket what the `onread` option does for a new one, which sets the same two private fields. Where
 * that is not proven to work, the socket is left to emit `data`.
 */
export function setOnread(socket: Socket, { buffer, callback }: OnReadOpts): void {
  const handle = (socket as { _handle?: { useUserBuffer?(buffer: unknown): void } })._handle;
  if (!onreadSupport.isProven || !handle?.useUserBuffer || socket.readableLength > 0) return;
  onreadKeys ??= ['kBuffer', 'kBufferCb'].map((name) =>
    Object.getOwnPropertySymbols(socket).find((key) => key.description === name),
  );
  const [bufferKey, callbackKey] = onreadKeys;
  if (!bufferKey || !callbackKey) return;
  Object.assign(socket, { [bufferKey]: buffer, [callbackKey]: callback });
  handle.useUserBuffer(buffer);
}

/**
 * Whether a socket is an output of a child process. Only the listener that Node gives it tells it from the client end of
 * a Unix socket. If that changes, it is taken for a connection and left open.
 */
export function belongsToChild(socket: Readable): boolean {
  return socket.listeners('close').some((listener) => String(listener).includes('maybeClose(this)'));
}

/**
 * The child that a socket is an output of, while that runs and keeps the process alive. Without the deprecated function,
 * Node discards what nobody is reading of the output when the child exits.
 */
export function childOf(socket: Readable): ChildProcess | undefined {
  const handles = (process as { _getActiveHandles?(): Partial<ChildProcess>[] })._getActiveHandles?.() ?? [];
  return handles.find((handle) => handle.stdio?.includes(socket)) as ChildProcess | undefined;
}

/**
 * Whether `toWeb` is running. That takes a stream for one of bytes unless it is in object mode, and throws at
 * the process when it has to queue a string. Without a stack trace, it does that to our streams of text as to Node's own.
 */
export function isAskedByWebAdapter(): boolean {
  return new Error().stack?.includes('newReadableStreamFromStreamReadable') ?? false;
}

/**
 * Lets the process exit although stdin is open and no longer read. Node stops reading it only on this event, which
 * `pause` would also emit, but then a later `data` listener would not start it again. Where that has no effect, the
 * process lives until stdin ends.
 */
export function stopReadingStdin(stdin: Readable): void {
  process.nextTick(() => {
    if (!stdin.readableFlowing && stdin.listenerCount('readable') === 0) stdin.emit('pause');
  });
}

/**
 * Whether a stream is stdout or stderr. Asking `process` for those would create them, so it comes to that only for a
 * stream with their descriptors that lacks Node's mark, and in a worker, where they have neither.
 */
export function isStandardOutput(stream: Writable): boolean {
  if ('_isStdio' in stream) return true;
  const { fd } = stream as { fd?: unknown };
  const { isMainThread } = process.getBuiltinModule('node:worker_threads');
  if (!isMainThread) return stream === process.stdout || stream === process.stderr;
  return (fd === 1 && stream === process.stdout) || (fd === 2 && stream === process.stderr);
}

type ViewClass = new (memory: ArrayBufferLike, offset: number, length: number) => Buffer;

const SubarrayClass = (Buffer as unknown as { [Symbol.species]?: ViewClass })[Symbol.species];

/**
 * A `Buffer` over part of `memory`. Calling the class that `subarray` uses spares each view the checks and getters.
 * Without it, `Buffer.from` does the same.
 */
export function bufferView(memory: ArrayBufferLike, offset: number, length: number): Buffer {
  return SubarrayClass ? new SubarrayClass(memory, offset, length) : Buffer.from(memory, offset, length);
}

/** How much an unfinished item grows, in elements, between two calls of `isHeapTight`. */
export const HEAP_CHECK_INTERVAL = 2 ** 20;

/** The heap's limit includes the young generation, where nothing can stay. V8 does not tell its size; this is the most. */
const YOUNG_GENERATION = 192 * 2 ** 20;

/**
 * Whether an unfinished item should stop growing on V8's heap, so that it meets its limit before the heap's. The answer
 * may only choose where the item is kept, and never change a result.
 */
export function isHeapTight(): boolean {
  // Loading this takes milliseconds, which only a program that holds something large should pay.
  const { used_heap_size: used, heap_size_limit: limit } = process.getBuiltinModule('node:v8').getHeapStatistics();
  return used > Math.max((limit - YOUNG_GENERATION) / 3, limit / 16);
}

const loadedPackages = new Map<() => unknown, unknown>();

/**
 * Calls a function of a `dependencies.cts`, once. Node takes a package.json that it could not open for a missing one, and
 * never tries again, so no package is asked for while descriptors have run out.
 */
export function loaded<T>(load: () => T): T {
  if (loadedPackages.has(load)) return loadedPackages.get(load) as T;
  try {
    closeSync(openSync(process.execPath, 'r'));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EMFILE' || code === 'ENFILE') throw error;
  }
  const result = load();
  loadedPackages.set(load, result);
  return result;
}
