import { asBuffer, EMPTY } from '../../core/window-buffer.js';
import type { Charset } from '../charset.js';
import type { PieceEncoder } from './code-page.js';
import { type Measure, MultiByte, within } from './multi-byte.js';

const ESC = 0x1b;
const TO_ASCII = '\x1b(B';
const ESCAPES = [TO_ASCII, '\x1b(J', '\x1b(I', '\x1b$@', '\x1b$B'];
const ESCAPE_LENGTH = 3;

function measureAfter(escape: string): Measure {
  const hasPairs = escape.includes('$');
  return (bytes, index) => {
    if (bytes[index] !== ESC) return hasPairs && within(bytes[index], 0x21, 0x7e) && bytes[index + 1] !== ESC ? 2 : 1;
    const start = bytes.toString('latin1', index, index + ESCAPE_LENGTH);
    return ESCAPES.some((known) => known.startsWith(start)) ? ESCAPE_LENGTH : 1;
  };
}

/** ISO-2022-JP in one of its states. */
class Shifted extends MultiByte {
  /** `escape` is the last escape sequence. With `isFresh` nothing has followed it, so another would be an error. */
  constructor(
    private readonly escape: string,
    private readonly isFresh: boolean,
  ) {
    super('iso-2022-jp', measureAfter(escape));
  }

  override decode(bytes: Buffer, from: number, to: number): string | undefined {
    const whole = this.withState(bytes.subarray(from, to));
    return super.decode(whole, 0, whole.length);
  }

  override repair(bytes: Buffer): string {
    return super.repair(this.withState(bytes));
  }

  /** Stops after the first escape sequence, since what follows is in another state. */
  override whole(bytes: Buffer): number {
    const escape = bytes.indexOf(ESC);
    return escape < 0 ? super.whole(bytes) : escape + this.step(bytes, escape);
  }

  override after(bytes: Buffer, from: number, to: number): Charset {
    if (from === to) return this;
    const text = bytes.toString('latin1', from, to);
    const last = Math.max(...ESCAPES.map((escape) => text.lastIndexOf(escape)));
    if (last < 0) return iso2022jp(this.escape, false);
    return iso2022jp(text.slice(last, last + ESCAPE_LENGTH), last + ESCAPE_LENGTH === text.length);
  }

  /** The library encodes whole texts, each from ASCII and back to it. So a piece is led by a character of its state. */
  override createEncoder(): PieceEncoder {
    let lead = '';
    return {
      write: (text) => {
        const whole = this.tryToBytes(lead + text);
        if (!whole) return undefined;
        const start = lead === '' ? 0 : this.toBytes(lead).length - ESCAPE_LENGTH;
        const bytes = asBuffer(whole);
        const isShifted = bytes.toString('latin1', bytes.length - ESCAPE_LENGTH) === TO_ASCII;
        const end = isShifted ? bytes.length - ESCAPE_LENGTH : bytes.length;
        if (isShifted) lead = bytes[bytes.lastIndexOf(ESC, end - 1) + 1] === '$'.charCodeAt(0) ? 'あ' : '¥';
        else lead = '';
        return bytes.subarray(start, end);
      },
      end: () => (lead === '' ? EMPTY : Buffer.from(TO_ASCII)),
    };
  }

  /** Bytes that a new decoder reads as this state reads `bytes`. */
  private withState(bytes: Buffer): Buffer {
    const setsState = ESCAPES.includes(bytes.toString('latin1', 0, ESCAPE_LENGTH));
    return setsState && !this.isFresh ? bytes : Buffer.concat([Buffer.from(this.escape), bytes]);
  }
}

const states = new Map<string, Shifted>();

export function iso2022jp(escape = TO_ASCII, isFresh = false): MultiByte {
  const key = `${escape} ${isFresh}`;
  const state = states.get(key) ?? new Shifted(escape, isFresh);
  states.set(key, state);
  return state;
}
