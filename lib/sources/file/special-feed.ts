import type { FileHandle } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import { ByteFeed } from '../chunks/byte-feed.js';
import { RangeSource } from '../chunks/range-source.js';
import { describeStream } from '../stream/describe-stream.js';
import { StreamSource } from '../stream/stream-source.js';
import type { FileSettings } from './block-reader.js';
import type { Descriptor, FileInput } from './descriptor.js';
import { holdOpen, isNamedFIFO, streamOver } from './special-files.js';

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
