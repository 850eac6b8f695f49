// Which elements an index or a slice selects, in an array whose end may not have been seen yet.
import type { IndexSelector, SliceSelector } from './query.js';

/** What is known of an array's length. */
export interface KnownLength {
  /** It has at least this many elements. */
  readonly length: number;
  /** And no more. */
  readonly isWhole: boolean;
}

/** The length from which on more elements no longer change whether `index` is selected. It may be `Infinity`. */
export function decidingLength(selector: IndexSelector | SliceSelector, index: number): number {
  if (selector.kind === 'index') return selector.index < 0 ? index - selector.index + 1 : 0;
  if (selector.step === 0) return 0;
  return selector.step > 0 ? decidingLengthForwards(selector, index) : decidingLengthBackwards(selector, index);
}

function decidingLengthForwards(slice: SliceSelector, index: number): number {
  const start = slice.start ?? 0;
  const end = slice.end ?? Infinity;
  if (end >= 0 && index >= end) return 0;
  if (start < 0) return index - start + 1;
  if (index < start || (index - start) % slice.step !== 0) return 0;
  return end < 0 ? index - end + 1 : 0;
}

function decidingLengthBackwards({ start, end, step }: SliceSelector, index: number): number {
  const first = start ?? -1;
  if (first >= 0 && index > first) return 0;
  if (end !== null && end < 0) return index - end;
  if (end !== null && index <= end) return 0;
  if (step === -1) return first < 0 ? index - first : 0;
  // The steps count from the first element selected, which is the array's last unless the array is longer than `first`.
  return first < 0 ? Infinity : first + 1;
}

function isInSlice({ start, end, step }: SliceSelector, index: number, length: number): boolean {
  const fromStart = (bound: number): number => (bound < 0 ? length + bound : bound);
  if (step === 0) return false;
  if (step > 0) {
    const first = Math.max(fromStart(start ?? 0), 0);
    return index >= first && index < fromStart(end ?? length) && (index - first) % step === 0;
  }
  const first = Math.min(fromStart(start ?? -1), length - 1);
  return index <= first && (end === null || index > fromStart(end)) && (first - index) % step === 0;
}

/** Whether the element at `index` is selected; or `undefined`, if too little is known of the length. */
export function selectsIndex(
  selector: IndexSelector | SliceSelector,
  index: number,
  known: KnownLength,
): boolean | undefined {
  const length = Math.max(known.length, index + 1);
  if (!known.isWhole && length < decidingLength(selector, index)) return undefined;
  if (selector.kind === 'slice') return isInSlice(selector, index, length);
  return index === (selector.index < 0 ? length + selector.index : selector.index);
}
