import type { Readable } from 'node:stream';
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
export async function openNonBlocking({ fd, stats }: Descriptor): Promise<Descriptor | undefined> {
  return stats.isFIFO() ? Descriptor.open(`/dev/fd/${fd}`).catch(() => undefined) : undefined;
}
