import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import { ByteFeed } from '../chunks/byte-feed.js';
import { RangeSource } from '../chunks/chunk-source.js';
import { describeStream } from '../stream/describe-stream.js';
import { StreamSource } from '../stream/stream-source.js';
import type { FileSettings } from './block-reader.js';
import { Descriptor, type FileInput, isFileHandle, isPath, statsOf } from './descriptor.js';

const DESCRIPTOR_PATH = /^\/(?:dev\/stdin|(?:dev|proc\/self)\/fd\/(\d+))$/;

/**
 * The descriptor that a path such as `/dev/stdin` names, if that has to be read itself. Opening the path fails for a
 * socket, and for a FIFO waits for a new writer. A FIFO other than stdin is opened anyway, since it is its owner's and so
 * could only be polled.
 */
export function descriptorNamedBy(file: FileInput): number | undefined {
  const match = typeof file === 'string' ? DESCRIPTOR_PATH.exec(file) : null;
  if (!match) return undefined;
  const fd = Number(match[1] ?? 0);
  const stats = statsOf(fd);
  return stats?.isSocket() || (fd === 0 && stats?.isFIFO()) ? fd : undefined;
}

/**
 * A read of a FIFO, socket or terminal on the thread pool cannot be cancelled, so closing would wait for the writer.
 * This gives a stream that waits on the event loop instead and takes over the descriptor; or nothing, for other files
 * and for descriptors that we may not give away.
 */
function streamOver(descriptor: Descriptor, file: FileInput, keepOpen = false): Readable | undefined {
  const { fd, stats } = descriptor;
  if (stats.isFile()) return undefined;
  const { isatty, ReadStream } = process.getBuiltinModule('node:tty');
  if (!stats.isFIFO() && !stats.isSocket() && !isatty(fd)) return undefined;
  if (file === 0) return process.stdin;
  if (isFileHandle(file) || (keepOpen && !isPath(file))) return undefined;
  if (isatty(fd)) return new ReadStream(fd);
  const { Socket } = process.getBuiltinModule('node:net');
  return new Socket({ fd, readable: true, writable: false });
}

/** Whether new writers can come to a FIFO, as they cannot to the pipe behind stdin or `/dev/fd/63`. */
export function isNamedFIFO({ stats }: Descriptor, file: FileInput): file is string | URL {
  return stats.isFIFO() && isPath(file) && !DESCRIPTOR_PATH.test(String(file));
}

/** Opens a FIFO for writing, if we may. While that is open, the FIFO does not end when a writer leaves. */
function holdOpen(fifo: string | URL): Promise<fs.promises.FileHandle | undefined> {
  return fs.promises.open(fifo, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK).catch(() => undefined);
}

/** For a FIFO that stays its owner's: a second descriptor whose reads never block, where the system offers one. */
export async function openNonBlocking({ fd, stats }: Descriptor): Promise<Descriptor | undefined> {
  return stats.isFIFO() ? Descriptor.open(`/dev/fd/${fd}`).catch(() => undefined) : undefined;
}

/** `process.stdin`, once a pipe has used it. Just asking for it would make it, and make descriptor 0 non-blocking. */
let stdin: Readable | undefined;

/** Whether bytes of stdin are in its stream, where a blocking read would pass them by. */
export const stdinHasReadAhead = (): boolean => stdin !== undefined && stdin.readableLength > 0;

/** Fills a byte pipe from a FIFO, a socket or a terminal, through a stream that waits on the event loop. */
export class SpecialFeed extends ByteFeed {
  /** `writeEnd` keeps a followed FIFO from ending. */
  private constructor(
    pipe: BufferPipe,
    source: RangeSource,
    private readonly writeEnd: FileHandle | undefined,
  ) {
    super(pipe, source);
  }

  /** Takes over the descriptor, whose bytes come after `unread`; or gives nothing if the file has to be polled. */
  static async open(
    pipe: BufferPipe,
    descriptor: Descriptor,
    file: FileInput,
    { follow, keepOpen, start = 0, length }: FileSettings,
    unread: Buffer | undefined,
  ): Promise<SpecialFeed | undefined> {
    const outlastsWriters = follow && isNamedFIFO(descriptor, file);
    const writeEnd = outlastsWriters ? await holdOpen(file) : undefined;
    // Without a write end of our own, a stream would end with the first writer.
    const stream = outlastsWriters && !writeEnd ? undefined : streamOver(descriptor, file, keepOpen);
    if (!stream) return undefined;
    if (file === 0) stdin = stream;
    if (unread?.length) stream.unshift(unread);
    // Stdin is never closed.
    const source = new StreamSource(describeStream(stream), pipe, file === 0);
    return new SpecialFeed(pipe, new RangeSource(source, start, start + length), writeEnd);
  }

  override async close(destroy: boolean): Promise<void> {
    await super.close(destroy);
    await this.writeEnd?.close();
  }
}
