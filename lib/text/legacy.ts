import { isAscii } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { Charset } from './charset.js';

/** Decodes in streaming mode, because several Node releases read windows-1252 as Latin-1 in the other. */
function decodeWhole(decoder: TextDecoder, bytes: Uint8Array): string {
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** A code page with one byte for each character. */
export class SingleByte extends Charset {
  private readonly keepsAscii: boolean;

  /** `table` has the character of each byte, or U+FFFD where there is none. */
  constructor(
    name: string,
    private readonly table: string,
  ) {
    super(name);
    this.keepsAscii = [...table.slice(0, 128)].every((character, byte) => character.charCodeAt(0) === byte);
  }

  decode(bytes: Buffer, from: number, to: number): string | undefined {
    const text = this.repair(bytes.subarray(from, to));
    return text.includes('\ufffd') ? undefined : text;
  }

  override repair(bytes: Buffer): string {
    if (this.keepsAscii && isAscii(bytes)) return bytes.toString('latin1');
    const units = Buffer.allocUnsafe(bytes.length * 2);
    for (let i = 0; i < bytes.length; i++) {
      const unit = this.table.charCodeAt(bytes[i]);
      units[2 * i] = unit;
      units[2 * i + 1] = unit >> 8;
    }
    return units.toString('utf16le');
  }

  step(): number {
    return 1;
  }

  override whole(bytes: Buffer): number {
    return bytes.length;
  }

  override byteLength(text: string): number {
    return text.length;
  }

  encode(text: string): Buffer | undefined {
    const bytes = [...text].map((character) => this.table.indexOf(character));
    return bytes.includes(-1) ? undefined : Buffer.from(bytes);
  }
}

/** Gives the length of the sequence at `index` as far as the bytes present tell, which may reach past their end. */
type Measure = (bytes: Buffer, index: number) => number;

const within = (byte: number, low: number, high: number): boolean => byte >= low && byte <= high;

/** 2 for a lead byte, unless the next byte is ASCII below `lowestTrail`, which is then a character of its own. */
const pair = (bytes: Buffer, index: number, lowestTrail: number): number => (bytes[index + 1] < lowestTrail ? 1 : 2);

const doubleByte: Measure = (bytes, index) => (within(bytes[index], 0x81, 0xfe) ? pair(bytes, index, 0x40) : 1);

const gb18030: Measure = (bytes, index) => {
  if (!within(bytes[index], 0x81, 0xfe) || !within(bytes[index + 1], 0x30, 0x39)) return doubleByte(bytes, index);
  const [third = 0x81, fourth = 0x30] = bytes.subarray(index + 2, index + 4);
  return within(third, 0x81, 0xfe) && within(fourth, 0x30, 0x39) ? 4 : 1;
};

const MEASURES: Partial<Record<string, Measure>> = {
  big5: doubleByte,
  'euc-kr': doubleByte,
  gbk: gb18030,
  gb18030,
  shift_jis: (bytes, index) =>
    within(bytes[index], 0x81, 0x9f) || within(bytes[index], 0xe0, 0xfc) ? pair(bytes, index, 0x40) : 1,
  'euc-jp': (bytes, index) => {
    if (bytes[index] === 0x8f && within(bytes[index + 1], 0xa1, 0xfe)) return 1 + pair(bytes, index + 1, 0x80);
    return within(bytes[index], 0x8e, 0x8f) || within(bytes[index], 0xa1, 0xfe) ? pair(bytes, index, 0x80) : 1;
  },
};

/**
 * An East Asian encoding. `TextDecoder` is given whole characters only: that makes byte offsets exact, and avoids the
 * releases in which it throws on a sequence cut by a chunk.
 */
class MultiByte extends Charset {
  private strict: TextDecoder | undefined;

  constructor(
    name: string,
    private readonly measure: Measure,
  ) {
    super(name);
  }

  decode(bytes: Buffer, from: number, to: number): string | undefined {
    try {
      this.strict ??= new TextDecoder(this.name, { fatal: true });
      return decodeWhole(this.strict, bytes.subarray(from, to));
    } catch {
      // A decoder that threw is left in the middle of a sequence.
      this.strict = undefined;
      return undefined;
    }
  }

  step(bytes: Buffer, index: number): number {
    const length = this.measure(bytes, index);
    return index + length > bytes.length ? 0 : length;
  }

  /** An ASCII byte that failed as a trail byte is a character of its own. */
  override replace(sequence: Buffer): string {
    const isAsciiTrail = sequence.length === 2 && sequence[0] >= 0x80 && within(sequence[1], 0x40, 0x7f);
    return isAsciiTrail ? `\ufffd${String.fromCharCode(sequence[1])}` : '\ufffd';
  }

  /** Any other byte can also be the second half of a character. */
  encode(text: string): Buffer | undefined {
    return /^[\0\t\n\r]+$/.test(text) ? Buffer.from(text) : undefined;
  }
}

const ESC = 0x1b;
const SHIFTS = ['(B', '(J', '(I', '$@', '$B'];

/** ISO-2022-JP in one of its shift states. */
class Shifted extends MultiByte {
  private static readonly states = new Map<string, Shifted>();

  static in(shift: string): Shifted {
    if (!this.states.has(shift)) this.states.set(shift, new Shifted(shift));
    return this.states.get(shift)!;
  }

  private constructor(private readonly shift: string) {
    super('iso-2022-jp', (bytes, index) => {
      if (bytes[index] !== ESC) return shift[0] === '$' && bytes[index] > 0x20 ? pair(bytes, index, 0x21) : 1;
      const rest = bytes.toString('latin1', index + 1, index + 3);
      return SHIFTS.some((known) => known.startsWith(rest)) ? 3 : 1;
    });
  }

  override decode(bytes: Buffer, from: number, to: number): string | undefined {
    if (from === to || bytes[from] === ESC) return super.decode(bytes, from, to);
    const shifted = Buffer.concat([Buffer.from(`\x1b${this.shift}`), bytes.subarray(from, to)]);
    return super.decode(shifted, 0, shifted.length);
  }

  /** Stops after the first escape sequence, since what follows is in another state. */
  override whole(bytes: Buffer): number {
    const escape = bytes.indexOf(ESC);
    return escape < 0 ? super.whole(bytes) : escape + this.step(bytes, escape);
  }

  override after(bytes: Buffer, from: number, to: number): Charset {
    const text = bytes.toString('latin1', from, to);
    const latest = Math.max(...SHIFTS.map((shift) => text.lastIndexOf(`\x1b${shift}`)));
    return latest < 0 ? this : Shifted.in(text.slice(latest + 1, latest + 3));
  }
}

/** The charset for a canonical `TextDecoder` name that is no UTF. */
export function legacyCharset(name: string): Charset {
  if (name === 'iso-2022-jp') return Shifted.in('(B');
  const measure = MEASURES[name];
  if (measure) return new MultiByte(name, measure);
  return new SingleByte(name, decodeWhole(new TextDecoder(name), Uint8Array.from(Array(256).keys())));
}
