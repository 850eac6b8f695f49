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

  give(buffer: Buffer): void {
    this.outstanding--;
    const size = buffer.length;
    if (size > 2 ** LARGEST_SHIFT) return;
    if (this.poison) buffer.fill(0xdb);
    const idle = this.idle[shiftFor(size)];
    if (idle.length * size < idleLimit(size)) idle.push(buffer);
  }
}

function shiftFor(size: number): number {
  return size <= 1 << SMALLEST_SHIFT ? SMALLEST_SHIFT : 32 - Math.clz32(size - 1);
}

export const pool = new Pool();
