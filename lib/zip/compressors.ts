// The two ways to compress a run of blocks: by one zlib stream, or each block by itself.
import type { Transform } from 'node:stream';
import { promisify } from 'node:util';
import type { Zlib } from 'node:zlib';
import { EMPTY } from '../core/window-buffer.js';
import { zlib } from './formats.js';

/** What follows a block: more data, the end, or one of zlib's kinds of flush. */
export type Sequel = 'more' | 'end' | number;

/** Makes one member. */
export interface Compressor {
  /** Takes over the next block. The result starts the work on it, and resolves to its output. */
  prepare(block: Buffer, sequel: Sequel): () => Promise<Buffer[]>;
  destroy(): void;
}

/** The work on a block must not start before that on the last one is done. */
export class StreamCompressor implements Compressor {
  private readonly output: Buffer[] = [];
  private fail: ((error: unknown) => void) | undefined;

  constructor(private readonly stream: Transform & Zlib) {
    stream.on('data', (chunk: Buffer) => this.output.push(chunk));
    stream.on('error', (error) => this.fail?.(error));
  }

  prepare(block: Buffer, sequel: Sequel): () => Promise<Buffer[]> {
    const { stream } = this;
    return async () => {
      if (block.length > 0) await this.run((done) => stream.write(block, done));
      if (sequel === 'end') await this.run((done) => stream.once('end', done).end());
      else if (sequel !== 'more') await this.run((done) => stream.flush(sequel, done));
      // This emits what the stream has buffered.
      while (stream.readableLength > 0) stream.read();
      return this.output.splice(0);
    };
  }

  destroy(): void {
    this.stream.destroy();
  }

  private run(start: (done: (error?: Error | null) => void) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.fail = reject;
      start((error) => (error ? reject(error) : resolve()));
    });
  }
}

/** How far back deflate can refer. */
const HISTORY = 32 * 1024;

/** RFC 1950, section 8.2. The sums of this many bytes fit in 31 bits. */
const ADLER_RUN = 3800;
const ADLER_MODULUS = 65_521;

function adler32(bytes: Buffer, before: number): number {
  let low = before & 0xffff;
  let high = before >>> 16;
  for (let start = 0; start < bytes.length; start += ADLER_RUN) {
    const end = Math.min(start + ADLER_RUN, bytes.length);
    for (let index = start; index < end; index++) {
      low += bytes[index];
      high += low;
    }
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return high * 0x10000 + low;
}

/**
 * Deflates each block by itself, so that any number can be worked on at once. A block has the bytes before it as its
 * dictionary, and its output ends on a byte boundary. So the outputs join into one stream that is hardly any larger.
 */
export class BlockCompressor implements Compressor {
  private header: Buffer;
  private history: Buffer;
  private checksum: number;
  private length = 0;

  constructor(
    private readonly format: 'gzip' | 'deflate' | 'deflate-raw',
    private readonly level: number | undefined,
    dictionary: Buffer | undefined,
  ) {
    this.header = EMPTY;
    // zlib makes the header, which tells the level, the system and the dictionary.
    if (format === 'gzip') this.header = zlib().gzipSync(EMPTY, { level }).subarray(0, 10);
    if (format === 'deflate') {
      this.header = zlib()
        .deflateSync(EMPTY, { level, dictionary })
        .subarray(0, dictionary?.length ? 6 : 2);
    }
    this.history = dictionary?.subarray(-HISTORY) ?? EMPTY;
    this.checksum = format === 'deflate' ? 1 : 0;
  }

  prepare(block: Buffer, sequel: Sequel): () => Promise<Buffer[]> {
    const { constants, crc32, deflateRaw } = zlib();
    const { header, history } = this;
    const options = {
      level: this.level,
      dictionary: history.length > 0 ? history : undefined,
      finishFlush: sequel === 'end' ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
      // With room for all its output, a block takes one trip to the thread pool.
      chunkSize: block.length + 1024,
    };
    // Some releases of Node give 0 for the CRC of no bytes, whatever came before.
    if (this.format === 'gzip' && block.length > 0) this.checksum = crc32(block, this.checksum);
    if (this.format === 'deflate') this.checksum = adler32(block, this.checksum);
    this.length += block.length;
    this.header = EMPTY;
    const recent = block.length < HISTORY ? Buffer.concat([history, block]) : block;
    this.history = sequel === constants.Z_FULL_FLUSH ? EMPTY : recent.subarray(-HISTORY);
    const trailer = sequel === 'end' ? this.trailer() : EMPTY;
    return async () => [header, await promisify(deflateRaw)(block, options), trailer];
  }

  destroy(): void {}

  private trailer(): Buffer {
    const trailer = Buffer.alloc({ gzip: 8, deflate: 4, 'deflate-raw': 0 }[this.format]);
    if (this.format === 'deflate') trailer.writeUInt32BE(this.checksum);
    if (this.format === 'gzip') {
      trailer.writeUInt32LE(this.checksum);
      trailer.writeUInt32LE(this.length % 2 ** 32, 4);
    }
    return trailer;
  }
}
