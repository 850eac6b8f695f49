import type { Readable } from 'node:stream';
import type { Status } from '../core/links.js';
import type { ChunkSource } from './chunk-source.js';
import { Descriptor, type FileInput, isFileHandle, isPath } from './descriptor.js';

/**
 * A read of a FIFO, socket or terminal on the thread pool cannot be cancelled, so closing would wait for the writer.
 * This gives a stream that waits on the event loop instead and takes over the descriptor; or nothing, for other files
 * and for descriptors that we may not give away.
 */
export async function streamOver(
  descriptor: Descriptor,
  file: FileInput,
  keepOpen = false,
): Promise<Readable | undefined> {
  const { fd, stats } = descriptor;
  if (stats.isFile()) return undefined;
  const { isatty, ReadStream } = await import('node:tty');
  if (!stats.isFIFO() && !stats.isSocket() && !isatty(fd)) return undefined;
  if (file === 0) return process.stdin;
  if (isFileHandle(file) || (keepOpen && !isPath(file))) return undefined;
  if (isatty(fd)) return new ReadStream(fd);
  const { Socket } = await import('node:net');
  return new Socket({ fd, readable: true, writable: false });
}

/** For a FIFO that stays its owner's: a second descriptor whose reads never block, where the system offers one. */
export async function nonBlockingTwin({ fd, stats }: Descriptor): Promise<Descriptor | undefined> {
  return stats.isFIFO() ? Descriptor.open(`/dev/fd/${fd}`).catch(() => undefined) : undefined;
}

/** Passes on the bytes from `start` up to `end` of a source that cannot seek. */
export class RangeSource implements ChunkSource {
  chunk: unknown;
  readonly stable = true;
  private position = 0;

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
      this.position += bytes.length;
    }
    return status;
  }

  close(destroy: boolean, unread: () => unknown[]): void | Promise<void> {
    return this.source.close(destroy, unread);
  }
}
