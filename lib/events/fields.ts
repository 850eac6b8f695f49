// The lines and fields of one event, read without the kernel.
import { CR, LF } from '../lines/terminator.js';
import { byteUnits } from '../lines/units.js';

export const COLON = 0x3a;
const SPACE = 0x20;

/** The fields of an event that has been read to its end. One that it lacks is `undefined`. */
export interface Fields {
  type: string | undefined;
  data: string | undefined;
  id: string | undefined;
}

/** The index of the first CR or LF from `from` on, or else the length of `bytes`. */
export function lineEndFrom(bytes: Buffer, from: number): number {
  const index = byteUnits.findNewline(bytes, from);
  return index < 0 ? bytes.length : index;
}

export function isLineEnd(byte: number): boolean {
  return byte === LF || byte === CR;
}

/** Whether the CR or LF at `index`, which is not 0, ends a blank line. */
export function endsBlankLine(bytes: Buffer, index: number): boolean {
  const previous = bytes[index - 1];
  return previous === LF || (previous === CR && bytes[index] === CR);
}

/** Where the value starts, if the line `bytes[start…end]` is of the field `name`; and else -1. */
function valueStart(bytes: Buffer, start: number, end: number, name: string): number {
  const nameEnd = start + name.length;
  if (nameEnd > end) return -1;
  for (let i = 0; i < name.length; i++) if (bytes[start + i] !== name.charCodeAt(i)) return -1;
  if (nameEnd === end) return end;
  if (bytes[nameEnd] !== COLON) return -1;
  return nameEnd + 1 < end && bytes[nameEnd + 1] === SPACE ? nameEnd + 2 : nameEnd + 1;
}

function fieldValue(bytes: Buffer, start: number, end: number, name: string): string | undefined {
  const from = valueStart(bytes, start, end, name);
  return from < 0 ? undefined : bytes.toString(undefined, from, end);
}

/** The delay that the line `bytes[start…end]` sets, if it is a valid `retry`. */
export function retryIn(bytes: Buffer, start: number, end: number): number | undefined {
  const value = fieldValue(bytes, start, end, 'retry');
  return value !== undefined && /^[0-9]+$/.test(value) ? Number(value) : undefined;
}

/** Reads the event in `bytes[0…length]`, whose first line ends at `firstEnd`. */
export function readFields(bytes: Buffer, firstEnd: number, length: number): Fields {
  const data = new DataLines(bytes, length);
  let type: string | undefined;
  let id: string | undefined;
  for (let start = 0; start < length; ) {
    const end = start === 0 ? firstEnd : lineEndFrom(bytes, start);
    const dataStart = valueStart(bytes, start, end, 'data');
    if (dataStart >= 0) {
      data.add(dataStart, end);
    } else {
      type = fieldValue(bytes, start, end, 'event') ?? type;
      const newId = fieldValue(bytes, start, end, 'id');
      if (newId !== undefined && !newId.includes('\0')) id = newId;
    }
    start = end + 1;
  }
  return { type, data: data.text(), id };
}

/** Joins the data of an event as bytes, since a string for each of many short lines would take far more memory. */
class DataLines {
  /** The data so far is `joined[start…end]` from its second line on, and until then `bytes[start…end]`. */
  private joined: Buffer | undefined;
  private start = -1;
  private end = -1;

  constructor(
    private readonly bytes: Buffer,
    private readonly eventLength: number,
  ) {}

  add(start: number, end: number): void {
    if (this.start < 0) {
      this.start = start;
      this.end = end;
      return;
    }
    if (!this.joined) {
      this.joined = Buffer.allocUnsafe(this.eventLength);
      this.bytes.copy(this.joined, this.start, this.start, this.end);
    }
    this.joined[this.end++] = LF;
    if (end > start) this.end += this.bytes.copy(this.joined, this.end, start, end);
  }

  text(): string | undefined {
    return this.start < 0 ? undefined : (this.joined ?? this.bytes).toString(undefined, this.start, this.end);
  }
}
