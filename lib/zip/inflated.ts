// Places in what a compressed file holds. There is no way to one but inflating from the start.
import { type BufferPipe, linesBefore, type PositionalReader } from '../core/buffer-pipe.js';
import { ignore, PipeError } from '../core/errors.js';
import type { Detail } from '../core/pipe-window.js';
import type { Answer } from '../core/procedure.js';
import type { BytePipe } from '../core/types.js';
import { copyOf, EMPTY } from '../core/window-buffer.js';

const READ_SIZE = 256 * 1024;
/** This much of the start, and of what lies before the last read, can be read again without inflating again. */
const KEPT = 4096;

type Inflate = (chunks: AsyncIterable<Buffer>) => BytePipe;
type ReadAt = (position: number, length: number) => Answer<Buffer>;

async function* chunksFrom(readAt: ReadAt): AsyncGenerator<Buffer> {
  // Most readers only want the first bytes, so the reads start small.
  for (let position = 0; ;) {
    const chunk = await readAt(position, Math.min(KEPT + position, READ_SIZE));
    if (chunk.length === 0) return;
    position += chunk.length;
    yield chunk;
  }
}

/** Reads what a compressed file holds, by position. Going forwards is cheap, and going back starts over. */
export class InflatedBytes {
  /** Why the bytes end early, once a read has come that far. */
  damage: PipeError | undefined;
  private pipe: BytePipe | undefined;
  private head = EMPTY;
  /** Settles when the last call is over. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly readCompressed: ReadAt,
    private readonly inflate: Inflate,
  ) {}

  /** Gives `length` bytes, or as many as there are. */
  readAt(position: number, length: number): Promise<Buffer> {
    return this.inTurn(async () => {
      if (position + length <= this.head.length) return copyOf(this.head, position, position + length);
      const { window, position: start } = await this.reach(position, position + length);
      return copyOf(window.subarray(position - start, position - start + length));
    });
  }

  /** Inflates all that is left. */
  size(): Promise<number> {
    return this.inTurn(async () => {
      const { window, position } = await this.reach(Infinity, Infinity);
      return position + window.length;
    });
  }

  close(): Promise<void> {
    return this.inTurn(() => this.dropPipe());
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(ignore);
    return result;
  }

  /** Gives the pipe, whose window then covers `from…to` as far as the bytes go. */
  private async reach(from: number, to: number): Promise<BytePipe> {
    if (this.pipe && from < this.pipe.position) await this.dropPipe();
    this.pipe ??= this.inflate(chunksFrom(this.readCompressed));
    const { pipe } = this;
    try {
      while (pipe.position + pipe.window.length < to) {
        pipe.release(Math.max(0, Math.min(from - pipe.position, pipe.window.length) - KEPT));
        if ((await pipe.extend()) === 0) break;
        if (pipe.position === 0 && this.head.length < KEPT) this.head = copyOf(pipe.window.subarray(0, KEPT));
      }
    } catch (error) {
      if (error instanceof PipeError) {
        this.damage = error;
      } else {
        await this.dropPipe();
        throw error;
      }
    }
    return pipe;
  }

  private async dropPipe(): Promise<void> {
    const { pipe } = this;
    this.pipe = undefined;
    this.damage = undefined;
    await pipe?.close();
  }
}

/** Gives the pipe of `unzip` over a file what that of a file has: checkpoints, a resumed start, and its top. */
export class InflatedPlaces {
  private pipe!: BufferPipe;
  private top: InflatedBytes | undefined;

  constructor(
    private readonly source: BufferPipe,
    private readonly inflate: Inflate,
  ) {}

  serve(pipe: BufferPipe): BufferPipe {
    this.pipe = pipe;
    this.reset();
    return pipe;
  }

  /** The first bytes name the encoding, also when they are skipped. */
  noteOutput(chunk: Buffer): void {
    const { facts } = this.pipe;
    const head = facts.head ?? EMPTY;
    if (facts.beginning?.offset && head.length < 4) {
      facts.head = Buffer.concat([head, chunk.subarray(0, 4 - head.length)]);
    }
  }

  /** The file turns out not to be compressed. */
  noteCopying(): void {
    const { facts, position } = this.source;
    this.pipe.facts.lacksStart = position > 0 && facts.storage !== undefined;
  }

  /** Each file has its own offsets. */
  reset(): void {
    const { pipe, source } = this;
    const { checkpoint, beginning, isFile } = source.facts;
    pipe.facts.lacksStart = false;
    if (typeof checkpoint !== 'function' || !beginning || !isFile) return;
    const start = source.position;
    const skipped = start === beginning.offset ? (beginning.inflated ?? 0) : 0;
    const lines = skipped > 0 ? linesBefore(source.facts, start) : 0;
    this.close().catch(ignore);
    pipe.position = 0;
    if (skipped > 0) pipe.discard(skipped);
    pipe.facts.head = undefined;
    pipe.facts.beginning = { offset: skipped, linesBefore: lines };
    pipe.facts.storage = () => this.topFrom(start);
    pipe.facts.checkpoint = (inflated: number, detail?: Detail) =>
      checkpoint(start, { linesBefore: inflated === skipped ? lines : undefined, ...detail, inflated });
    source.facts.isInflated = true;
  }

  async close(): Promise<void> {
    const { top } = this;
    this.top = undefined;
    await top?.close();
  }

  private topFrom(start: number): PositionalReader | undefined {
    const storage = this.source.facts.storage?.();
    if (!storage) return undefined;
    this.top ??= new InflatedBytes((position, length) => storage.readAt(start + position, length), this.inflate);
    const { top } = this;
    return { measure: () => undefined, readAt: (position, length) => top.readAt(position, length) };
  }
}
