import { checkChoice, checkCount } from '../core/options.js';

/** What the offset of a `seek` is counted from. */
export type Whence = 'start' | 'current' | 'end';

/** Checks the arguments of a `seek`. Call it before any I/O, so that a refusal leaves no trace. */
export function checkSeek(offset: number, whence: Whence): void {
  checkCount('offset', offset, -Number.MAX_SAFE_INTEGER);
  checkChoice('whence', whence, ['start', 'current', 'end']);
}

/** Where a `seek` from `position` leads. `size` matters only for `'end'`. */
export function seekTarget(offset: number, whence: Whence, position: number, size: number): number {
  const target = offset + { start: 0, current: position, end: size }[whence];
  if (target < 0) throw new RangeError(`Cannot seek to ${target}, which is before the start of the file.`);
  return target;
}
