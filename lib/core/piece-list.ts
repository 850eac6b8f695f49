import { isHeapTight } from './node-internals.js';
import { joinText, OFF_HEAP_LENGTH } from './strings.js';

/** Gives the input byte offset of an index in a piece of text, up to and including its length. */
export type Locate = (index: number) => number;

/** A stretch of decoded input, and where it came from. */
interface Piece {
  /** The index of the piece in the stream. */
  readonly start: number;
  readonly length: number;
  /** Empty if the list's owner keeps the contents itself. */
  readonly text: string;
  readonly locate: Locate;
}

/** A piece takes a few hundred bytes of its own, which is too much for one that is shorter than this. */
const SMALL = 1024;
/** A list with fewer pieces than this is left as it is. */
const MANY = 1024;
/** A list that covers less than this is no burden to any heap. */
const LONG = 4 * OFF_HEAP_LENGTH;

/** The pieces of a window, in order. However the input was cut, they take memory in proportion to their length. */
export class PieceList {
  /** The count of pieces, and the index in the stream, from which `compact` has something to do. */
  private mergeAtCount = MANY;
  private checkHeapAt = 0;

  constructor(readonly pieces: Piece[] = []) {}

  /** The last piece that starts at or before `position`, or else the first. */
  at(position: number): Piece | undefined {
    return this.pieces[this.indexAt(position)];
  }

  /** The pieces from the one at `from` to the one at `to`. */
  between(from: number, to: number): Piece[] {
    return this.pieces.slice(this.indexAt(from), this.indexAt(to) + 1);
  }

  /** Drops the pieces before the one at `position`. */
  dropBefore(position: number): void {
    const passed = this.indexAt(position);
    if (passed === 0) return;
    this.pieces.splice(0, passed);
    this.mergeAtCount = Math.min(this.mergeAtCount, 2 * this.pieces.length + MANY);
  }

  /**
   * Merges small pieces once there are many, and moves a long window off a tight heap. Returns whether it did either.
   * The move takes one stretch at a time, and twice as much as the window grows, so that the event loop can turn.
   */
  compact(): boolean {
    const { pieces } = this;
    if (pieces.length >= this.mergeAtCount) return this.mergeUpTo(SMALL, Infinity);
    if (pieces.length < 2) return false;
    const { start } = pieces[pieces.length - 1];
    if (start - pieces[0].start < LONG || start < this.checkHeapAt) return false;
    this.checkHeapAt = start + OFF_HEAP_LENGTH / 2;
    return isHeapTight() && this.mergeUpTo(OFF_HEAP_LENGTH, 1);
  }

  /** Merges runs of pieces shorter than `size` into pieces of about that size, of which it makes `most` at most. */
  private mergeUpTo(size: number, most: number): true {
    const { pieces } = this;
    let run: Piece[] = [];
    let made = 0;
    const endRun = (): void => {
      if (run.length > 1) made++;
      if (run.length > 0) pieces.push(run.length === 1 ? run[0] : merge(run));
      run = [];
    };
    // Asking a piece for its offsets can make it grow, so each one is let go of as soon as it is merged.
    const waiting = pieces.splice(0).reverse();
    while (waiting.length > 0) {
      const piece = waiting.pop()!;
      if (piece.length >= size) endRun();
      run.push(piece);
      if (made >= most || piece.start + piece.length - run[0].start >= size) endRun();
    }
    endRun();
    // Waiting until the count has doubled keeps the passes over all pieces linear together.
    this.mergeAtCount = 2 * pieces.length + MANY;
    return true;
  }

  private indexAt(position: number): number {
    const { pieces } = this;
    let low = 0;
    for (let high = pieces.length - 1; low < high;) {
      const middle = (low + high + 1) >>> 1;
      if (pieces[middle].start <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }
}

/** Makes one piece that holds on to nothing of those in `run`. */
function merge(run: readonly Piece[]): Piece {
  const [{ start }] = run;
  const last = run[run.length - 1];
  const length = last.start + last.length - start;
  const offsets = new Float64Array(length + 1);
  for (const piece of run) {
    for (let index = 0; index < piece.length; index++) offsets[piece.start - start + index] = piece.locate(index);
  }
  offsets[length] = last.locate(last.length);
  return { start, length, text: joinText(run.map((piece) => piece.text)), locate: compress(offsets) };
}

/** Keeps offsets in the smallest form that gives them back exactly. */
function compress(offsets: Float64Array): Locate {
  const first = offsets[0];
  const step = offsets[1] - first;
  let isEven = true;
  let fits = true;
  const distances = new Uint32Array(offsets.length);
  for (let index = 0; index < offsets.length; index++) {
    const distance = offsets[index] - first;
    distances[index] = distance;
    isEven &&= distance === index * step;
    fits &&= distance === distances[index];
  }
  if (isEven) return byStep(first, step);
  return fits ? byTable(first, distances) : byTable(0, offsets);
}

// These two are made apart from `compress`, since closures of one function keep each other's variables alive.
function byStep(first: number, step: number): Locate {
  return (index) => first + index * step;
}

function byTable(first: number, distances: Uint32Array | Float64Array): Locate {
  return (index) => first + distances[index];
}
