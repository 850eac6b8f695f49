import { CR, LF } from '../lines/terminator.js';
import { byteUnits } from '../lines/units.js';

export function isLineEnd(byte: number): boolean {
  return byte === LF || byte === CR;
}

/** The index of the first CR or LF from `from` on, or else the length of the window. */
export function lineEndFrom(window: Buffer, from: number): number {
  const index = byteUnits.findNewline(window, from);
  return index < 0 ? window.length : index;
}

/** Whether the CR or LF at `index`, which is not 0, ends a blank line. The LF of a CRLF ends nothing. */
export function endsBlankLine(window: Buffer, index: number): boolean {
  const previous = window[index - 1];
  return previous === LF || (previous === CR && window[index] === CR);
}

/** How many CRs and LFs the window starts with. */
export function blankLinesLength(window: Buffer): number {
  let length = 0;
  while (length < window.length && isLineEnd(window[length])) length++;
  return length;
}
