import { attach } from './attach.js';
import { BasePipe, LinkedFeed } from './base-pipe.js';
import { BlockingChunks } from './blocking.js';
import type { BufferPipe } from './buffer-pipe.js';
import { chunksOf } from './drive.js';
import { truncated } from './errors.js';
import type { Status } from './links.js';
import type { PipeOptions } from './options.js';
import type { Resumption } from './pipe-window.js';
import type { ByteStage } from './stage.js';
import type { Pipe, SyncChunkPipe } from './types.js';
import { copyOf } from './window-buffer.js';

/** Any typed array. */
export type TypedArray = NodeJS.TypedArray;

/** The class of a typed array, such as `Float32Array`. */
export interface TypedArrayClass<A extends TypedArray> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): A;
  /** The size of an element. */
  readonly BYTES_PER_ELEMENT: number;
}

/** A pipe whose window is a typed array, borrowed as a byte window is. Iterating over it gives arrays to keep. */
export interface TypedPipe<A extends TypedArray> extends Pipe<A>, AsyncIterable<A> {
  /** The same pipe without promises. */
  sync(): SyncChunkPipe<A>;
}

/** Shows its input's window as another type. It has no memory of its own until the input closes. */
export class CastPipe<A extends TypedArray> extends BasePipe<A> implements TypedPipe<A> {
  declare input: BufferPipe;
  length = 0;
  hidden = 0;
  readonly width: number;
  /** The window's bytes, once the pipe has ended. */
  private kept: Buffer | undefined;

  constructor(
    readonly type: TypedArrayClass<A>,
    options: PipeOptions,
  ) {
    super(options);
    this.width = type.BYTES_PER_ELEMENT;
  }

  get kind(): 'typed' {
    return 'typed';
  }

  get window(): A {
    const bytes = this.kept ?? this.input.window;
    const length = Math.min(this.length, Math.floor(bytes.length / this.width));
    return new this.type(bytes.buffer as ArrayBuffer, length > 0 ? bytes.byteOffset : 0, length);
  }

  offsetAt(index: number): number {
    return this.input.offsetAt(index * this.width);
  }

  resumptionAt(): Resumption {
    return this.input.resumptionAt();
  }

  override pinWindow(): () => void {
    return this.input.pinWindow();
  }

  override giveUpWindow(): void {
    this.input.giveUpWindow();
  }

  takeChunk(): A {
    if (this.length === 0) this.reveal();
    const chunk = this.window.slice() as A;
    this.release(this.length);
    return chunk;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<A> {
    return chunksOf<CastPipe<A>>(this);
  }

  sync(): SyncChunkPipe<A> {
    return new BlockingChunks(this);
  }

  protected override ownWindow(): void {
    this.kept ??= copyOf(bytesIn(this.window));
  }

  protected show(count: number): void {
    this.length += count;
    this.hidden -= count;
  }

  protected drop(count: number): void {
    this.length -= count;
    if (this.kept) this.kept = this.kept.subarray(count * this.width);
    else this.input.release(Math.min(count * this.width, this.input.length));
  }

  protected clear(): void {
    this.position += this.length;
    this.length = 0;
    this.hidden = 0;
  }
}

class CastFeed<A extends TypedArray> extends LinkedFeed<Buffer, CastPipe<A>> {
  fill(): Status {
    const { pipe } = this;
    const { input, width } = pipe;
    if (input.length < (pipe.length + 1) * width) {
      const status = input.poll();
      if (status === 'end' && input.length % width > 0) {
        throw truncated(`an element of ${width} bytes`, { offset: pipe.offsetAt(pipe.length) });
      }
      if (status !== 'data') return status;
      input.reveal();
    }
    input.bytes.align(width);
    pipe.hidden = Math.floor(input.length / width) - pipe.length;
    return 'data';
  }
}

export function bytesIn(array: ArrayBufferView): Buffer {
  return Buffer.from(array.buffer, array.byteOffset, array.byteLength);
}

export function cast<A extends TypedArray>(
  input: BufferPipe,
  type: TypedArrayClass<A>,
  options: PipeOptions,
): CastPipe<A> {
  const pipe = new CastPipe(type, options);
  return pipe.open(new CastFeed(input, pipe, options.keepOpen), options);
}

/** Runs a stage from a typed window to bytes, and shows those as the same type, at the same offsets. */
export function recast<A extends TypedArray>(
  input: CastPipe<A>,
  stage: ByteStage<A>,
  options: PipeOptions,
): CastPipe<A> {
  const bytes = attach(input, stage, { keepOpen: options.keepOpen });
  bytes.position = input.offsetAt(0);
  bytes.implicit = true;
  return cast(bytes, input.type, options);
}

export const NATIVE_ORDER = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 'le' : 'be';

/** Puts elements that are in `order` into this machine's order. */
export function inNativeOrder<A extends TypedArray>(
  input: CastPipe<A>,
  order: 'le' | 'be',
  options: PipeOptions,
): CastPipe<A> {
  const width = order === NATIVE_ORDER ? 1 : input.width;
  const stage: ByteStage<A> = {
    transform(window, out) {
      const space = out.reserve(window.byteLength);
      space.set(bytesIn(window));
      if (width === 2) space.swap16();
      if (width === 4) space.swap32();
      if (width === 8) space.swap64();
      out.commit(space.length);
      return window.length;
    },
  };
  return recast(input, stage, options);
}
