import { isUint8Array } from 'node:util/types';
import { attach } from '../core/attach.js';
import { ignore, tooLong, truncated } from '../core/errors.js';
import { bufferView } from '../core/node-internals.js';
import {
  badType,
  checkFlag,
  checkMaxLength,
  checkPipeOptions,
  type LimitOptions,
  type PipeOptions,
} from '../core/options.js';
import type { Batch, ByteStage, ItemOutput, ItemStage } from '../core/stage.js';
import type { BytePipe, ItemPipe } from '../core/types.js';
import { asBuffer, copyOf, standalone } from '../core/window-buffer.js';
import { bytesOf, type Input, type Items, itemsOf } from '../sources/input.js';
import { checkCodec, codecs, type LengthCodec, lengthIn } from './codecs.js';
import { contentLength } from './content-length.js';
import { BATCH, corrupt } from './records.js';

/** The options of {@link joinFrames}. */
export interface PrefixOptions extends PipeOptions {
  /**
   * The codec of the length before each frame, which does not count itself. `'content-length'` is a header with that
   * field, as language servers send it. Such a header may have 8 KiB, and its other fields are ignored.
   * @defaultValue `codecs.u32be`
   */
  prefix?: LengthCodec | 'content-length';
}

/** The options of {@link byFrame}. */
export interface FrameOptions extends PrefixOptions, LimitOptions {
  /**
   * Makes each frame stand alone. Otherwise a frame that you keep holds its whole block of 32 KiB in memory.
   * @defaultValue `false`
   */
  copy?: boolean;
}

function prefixOf({ prefix }: PrefixOptions): LengthCodec {
  return prefix === 'content-length' ? contentLength : checkCodec('prefix', prefix ?? codecs.u32be);
}

/** Frames as views of one copy of their block, each made when it is asked for. */
class Frames implements Batch<Buffer> {
  readonly length: number;
  private readonly memory: ArrayBufferLike;
  private readonly base: number;

  /** `bounds` has the start and the end of each frame. */
  constructor(
    block: Buffer,
    private readonly bounds: readonly number[],
    private readonly copy: boolean,
  ) {
    this.length = bounds.length / 2;
    this.memory = block.buffer;
    this.base = block.byteOffset;
  }

  at(index: number): Buffer {
    const start = this.bounds[2 * index];
    const frame = bufferView(this.memory, this.base + start, this.bounds[2 * index + 1] - start);
    return this.copy ? standalone(frame) : frame;
  }
}

class FrameStage implements ItemStage<Buffer> {
  readonly output = 'items';
  readonly rewind = ignore;

  constructor(
    private readonly prefix: LengthCodec,
    private readonly maxLength: number,
    private readonly copy: boolean,
  ) {}

  transform(window: Buffer, out: ItemOutput<Buffer>): number {
    const { prefix, maxLength } = this;
    const bounds: number[] = [];
    let start = 0;
    try {
      while (start < window.length && start < BATCH) {
        const body = start + prefix.measure(window, start);
        if (body > window.length) break;
        const length = lengthIn(prefix, window, start, body - start);
        if (length > maxLength) {
          throw tooLong(`The frame of ${length} bytes`, maxLength, { offset: out.offsetOf(start) });
        }
        if (body + length > window.length) break;
        start = body + length;
        bounds.push(body, start);
      }
    } catch (error) {
      throw corrupt('The frame', out.offsetOf(start), error);
    } finally {
      if (start > 0) {
        const frames = new Frames(this.copy ? window : copyOf(window, 0, start), bounds, this.copy);
        out.pushAll(frames, (index) => bounds[2 * index + 1]);
      }
    }
    return start;
  }

  end(window: Buffer, out: ItemOutput<Buffer>): void {
    if (window.length > 0) throw truncated('a frame', { offset: out.offsetOf(0) });
  }
}

/**
 * Makes an item pipe of length-prefixed Buffers. A frame cut short is `ERR_PIPE_TRUNCATED`. `maxLength` is checked on
 * the prefix alone, before any of the frame is waited for.
 *
 * @example
 * for await (const frame of byFrame(socket, { prefix: codecs.varint, maxLength: 65536 })) handle(frame);
 */
export function byFrame(input: Input, options: FrameOptions = {}): ItemPipe<Buffer> {
  checkPipeOptions(options);
  const prefix = prefixOf(options);
  const stage = new FrameStage(prefix, checkMaxLength(options.maxLength), checkFlag('copy', options.copy));
  return attach(bytesOf(input, options), stage, options);
}

/** Makes a byte pipe that has each item after its length, a string as UTF-8. It is the inverse of `byFrame`. */
export function joinFrames(items: Items<Uint8Array | string>, options: PrefixOptions = {}): BytePipe {
  checkPipeOptions(options);
  const codec = codecs.prefixed(prefixOf(options));
  const stage: ByteStage<readonly (Uint8Array | string)[]> = {
    transform(frames, out) {
      for (const item of frames) {
        if (typeof item !== 'string' && !isUint8Array(item)) {
          throw badType('A frame', 'a string or a Uint8Array', item);
        }
        const frame = typeof item === 'string' ? Buffer.from(item) : asBuffer(item);
        const space = out.reserve(codec.sizeOf(frame));
        codec.encode(frame, space, 0);
        out.commit(space.length);
      }
      return frames.length;
    },
  };
  return attach(itemsOf(items, options), stage, options);
}
