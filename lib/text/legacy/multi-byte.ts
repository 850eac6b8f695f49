import { loaded } from '../../core/node-internals.js';
import dependencies from '../dependencies.cjs';
import { CodePage } from './code-page.js';

/** Gives the length of the sequence at `index` as far as the bytes present tell, which may reach past their end. */
export type Measure = (bytes: Buffer, index: number) => number;

export const within = (byte: number, low: number, high: number): boolean => byte >= low && byte <= high;

/** 2 for a lead byte, unless the next byte is ASCII below `lowestTrail`, which is then a character of its own. */
const pair = (bytes: Buffer, index: number, lowestTrail: number): number => (bytes[index + 1] < lowestTrail ? 1 : 2);

const doubleByte: Measure = (bytes, index) => (within(bytes[index], 0x81, 0xfe) ? pair(bytes, index, 0x40) : 1);

const gb18030: Measure = (bytes, index) => {
  if (!within(bytes[index], 0x81, 0xfe) || !within(bytes[index + 1], 0x30, 0x39)) return doubleByte(bytes, index);
  const [third = 0x81, fourth = 0x30] = bytes.subarray(index + 2, index + 4);
  return within(third, 0x81, 0xfe) && within(fourth, 0x30, 0x39) ? 4 : 1;
};

export const MEASURES: Partial<Record<string, Measure>> = {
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

/** An East Asian encoding. Its decoder is given whole sequences only, which makes byte offsets exact. */
export class MultiByte extends CodePage {
  private readonly toText: (bytes: Uint8Array) => string;
  private readonly toRepairedText: (bytes: Uint8Array) => string;
  /** Its table takes time to build, and most programs only read. */
  private encoder: ((text: string) => Uint8Array) | undefined;

  constructor(
    name: string,
    private readonly measure: Measure,
  ) {
    super(name);
    const { createMultibyteDecoder } = loaded(dependencies.multiByte);
    const [strict, loose] = [createMultibyteDecoder(name), createMultibyteDecoder(name, true)];
    this.toText = (bytes) => strict(dependencies.bytesOf(bytes));
    this.toRepairedText = (bytes) => loose(dependencies.bytesOf(bytes));
  }

  decode(bytes: Buffer, from: number, to: number): string | undefined {
    try {
      return this.toText(bytes.subarray(from, to));
    } catch {
      return undefined;
    }
  }

  override repair(bytes: Buffer, isFollowed = false): string {
    if (!isFollowed || this.measure !== gb18030) return this.toRepairedText(bytes);
    // The start of a four-byte sequence is one error at the input's end, but is read again if a wrong byte follows.
    return this.toRepairedText(Buffer.concat([bytes, Buffer.from(' ')])).slice(0, -1);
  }

  step(bytes: Buffer, index: number): number {
    const length = this.measure(bytes, index);
    return index + length > bytes.length ? 0 : length;
  }

  /** An ASCII byte that failed as a trail byte is a character of its own. */
  override replace(sequence: Buffer): string {
    return this.repair(sequence);
  }

  /** Any other byte can also be the second half of a character. */
  encode(text: string): Buffer | undefined {
    return /^[\0\t\n\r]+$/.test(text) ? Buffer.from(text) : undefined;
  }

  protected toBytes(text: string): Uint8Array {
    this.encoder ??= loaded(dependencies.multiByte).createMultibyteEncoder(this.name);
    return this.encoder(text);
  }
}
