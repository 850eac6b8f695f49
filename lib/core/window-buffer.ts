import { Buffer } from 'node:buffer';

const SMALLEST_SHIFT = 8;
const LARGEST_SHIFT = 21;
/** Each size keeps this many idle bytes, which bounds the whole pool at about 13 MiB. */
const idleLimit = (size: number): number => Math.min(32 * size, 2 ** 21);

/** Lends buffers in sizes that are powers of two. Their contents are arbitrary, so a borrower shows only what it wrote. */
class Pool {
  /** How many buffers are on loan. */
  outstanding = 0;
  /** Overwrites returned buffers, so that tests catch a use after return. */
  poison = false;
  private readonly idle = Array.from({ length: LARGEST_SHIFT + 1 }, (): Buffer[] => []);

  /** Lends a buffer of at least `size` bytes that starts at the start of its own `ArrayBuffer`. */
  take(size: number): Buffer {
    const shift = size > 2 ** LARGEST_SHIFT ? -1 : shiftFor(size);
    const buffer =
      shift < 0 ? Buffer.allocUnsafeSlow(size) : (this.idle[shift].pop() ?? Buffer.allocUnsafeSlow(1 << shift));
    this.outstanding++;
    return buffer;
  }

  /** Takes a buffer back. One that someone may still look at is not `reusable`, and is left to the garbage collector. */
  give(buffer: Buffer, reusable = true): void {
    this.outstanding--;
    const size = buffer.length;
    if (!reusable || size > 2 ** LARGEST_SHIFT) return;
    if (this.poison) buffer.fill(0xdb);
    const idle = this.idle[shiftFor(size)];
    if (idle.length * size < idleLimit(size)) idle.push(buffer);
  }
}

function shiftFor(size: number): number {
  return size <= 1 << SMALLEST_SHIFT ? SMALLEST_SHIFT : 32 - Math.clz32(size - 1);
}

export const pool = new Pool();

export const EMPTY: Buffer = Buffer.alloc(0);

/** Views any `Uint8Array` as a `Buffer`, without copying. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Copies a range of borrowed bytes into a `Buffer` that is safe to keep. */
export function copyOf(bytes: Buffer, from = 0, to = bytes.length): Buffer {
  const copy = Buffer.allocUnsafe(to - from);
  // A native copy has a fixed cost that a loop beats for short ranges.
  if (to - from > 48) bytes.copy(copy, 0, from, to);
  else for (let i = from; i < to; i++) copy[i - from] = bytes[i];
  return copy;
}

/** Copies bytes into memory of their own. A small `Buffer` is otherwise a slice of Node's shared 8 KiB slab. */
export function standalone(bytes: Buffer): Buffer {
  return Buffer.from(new Uint8Array(bytes).buffer);
}

/**
 * The memory behind a byte window. `[start, end)` is the window, and `[end, filled)` has arrived but is still hidden.
 * The buffer is either pooled or adopted; an adopted one belongs to a caller and is never written to.
 */
export class WindowBuffer {
  private buffer = EMPTY;
  private pooled = false;
  /** The owner of an adopted buffer may refill it. */
  private isVolatile = false;
  /** How many may still look at what the buffer has shown, which must not be overwritten then. */
  private pins = 0;
  private start = 0;
  private end = 0;
  private filled = 0;
  /** The window as a `Buffer`, made on demand and dropped when a bound moves. */
  private view: Buffer | undefined;

  get window(): Buffer {
    const { buffer, start, end } = this;
    this.view ??= start === 0 && end === buffer.length ? buffer : buffer.subarray(start, end);
    return this.view;
  }

  get length(): number {
    return this.end - this.start;
  }

  get hidden(): number {
    return this.filled - this.end;
  }

  get adopted(): boolean {
    return !this.pooled;
  }

  /** The window and the hidden bytes together. */
  get unread(): Buffer {
    return this.buffer.subarray(this.start, this.filled);
  }

  reveal(count: number): void {
    this.end += count;
    this.view = undefined;
  }

  release(count: number): void {
    this.start += count;
    this.view = undefined;
  }

  /** Takes in the start of a caller's chunk and returns how much: all of it if no copy is needed, else up to `max`. */
  adopt(chunk: Buffer, max: number, isVolatile: boolean): number {
    if (this.start < this.filled) {
      const count = Math.min(chunk.length, max);
      this.append(count < chunk.length ? chunk.subarray(0, count) : chunk);
      return count;
    }
    this.replace(chunk, false, 0, 0, chunk.length);
    this.isVolatile = isVolatile;
    return chunk.length;
  }

  /** Takes over a pooled block with data in `[from, to)`. Unread bytes that fit before `from` are all that is copied. */
  absorb(block: Buffer, from: number, to: number): void {
    const start = from - (this.filled - this.start);
    if (start < 0) {
      this.append(block.subarray(from, to));
      pool.give(block);
    } else {
      this.buffer.copy(block, start, this.start, this.filled);
      this.replace(block, true, start, start + this.length, to);
    }
  }

  append(bytes: Uint8Array): void {
    this.makeRoom(bytes.length);
    this.buffer.set(bytes, this.filled);
    this.filled += bytes.length;
  }

  appendText(text: string): void {
    // Three bytes a code unit always suffice, and spare a pass to measure.
    this.makeRoom(text.length < 65536 ? text.length * 3 : Buffer.byteLength(text));
    this.filled += this.buffer.write(text, this.filled);
  }

  reserve(size: number): Buffer {
    this.makeRoom(size);
    return this.buffer.subarray(this.filled, this.filled + size);
  }

  commit(count: number): void {
    this.filled += count;
  }

  /** Makes the window safe to write to. */
  own(): void {
    if (!this.pooled && this.start < this.filled) this.moveTo(this.filled - this.start);
  }

  /** Keeps what the buffer has shown as it is, until the result is called. */
  pin(): () => void {
    const { buffer } = this;
    this.pins++;
    return () => {
      if (this.buffer === buffer && this.pins > 0) this.pins--;
    };
  }

  /** Makes views of the window safe to keep for good. */
  giveUp(): void {
    if (this.isVolatile) this.own();
    this.pins = Infinity;
  }

  /** Makes the window start at a multiple of `width` in its `ArrayBuffer`. */
  align(width: number): void {
    if ((this.buffer.byteOffset + this.start) % width > 0) this.moveTo(this.filled - this.start);
  }

  /** Lets go of an adopted chunk, or of a pooled buffer that is mostly empty. */
  shrink(): void {
    const unread = this.filled - this.start;
    if (unread === 0) this.clear();
    else if (!this.pooled || this.buffer.length > 4 * unread + 256) this.moveTo(unread);
  }

  /** Moves the unread bytes out of the pool, so that nothing is left to give back. */
  leavePool(): void {
    if (this.pooled) this.replace(copyOf(this.unread), false, 0, this.length, this.filled - this.start);
  }

  clear(): void {
    this.replace(EMPTY, false, 0, 0, 0);
  }

  private makeRoom(size: number): void {
    if (this.pooled && this.filled + size <= this.buffer.length) return;
    const unread = this.filled - this.start;
    // Either way, at least as much is freed as is copied, which keeps appending linear.
    if (this.pooled && unread + size <= this.buffer.length && unread <= this.start && this.pins === 0) {
      this.buffer.copyWithin(0, this.start, this.filled);
      this.place(0, this.length, unread);
    } else {
      this.moveTo(unread + Math.max(size, Math.min(unread, 2 ** 29)));
    }
  }

  private moveTo(capacity: number): void {
    const buffer = pool.take(capacity);
    const unread = this.buffer.copy(buffer, 0, this.start, this.filled);
    this.replace(buffer, true, 0, this.length, unread);
  }

  private replace(buffer: Buffer, pooled: boolean, start: number, end: number, filled: number): void {
    if (this.pooled) pool.give(this.buffer, this.pins === 0);
    this.buffer = buffer;
    this.pooled = pooled;
    this.isVolatile = false;
    this.pins = 0;
    this.place(start, end, filled);
  }

  private place(start: number, end: number, filled: number): void {
    this.start = start;
    this.end = end;
    this.filled = filled;
    this.view = undefined;
  }
}
