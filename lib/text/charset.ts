import type { Locate } from '../core/piece-list.js';
import { TextBuilder } from '../core/strings.js';
import { copyOf } from '../core/window-buffer.js';

/** The encodings of Unicode. */
export type UTFType = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** A {@link UTFType}, `'utf-16'`, `'utf-32'`, one of Node's spellings, a `TextDecoder` label, or a name such as `'cp932'`. */
export type Encoding = UTFType | (string & {});

/** One encoding. It keeps no state, and its methods take bytes that start where a character starts. */
export abstract class Charset {
  /** Bytes in a code unit. */
  readonly width: 1 | 2 | 4 = 1;
  readonly bigEndian: boolean = false;

  constructor(readonly name: string) {}

  /** Decodes `bytes[from…to]`, or gives `undefined` if they are invalid or end inside a character. */
  abstract decode(bytes: Buffer, from: number, to: number): string | undefined;

  /** The length of the character, or the invalid sequence, at `index`; 0 if `bytes` end before that is known. */
  abstract step(bytes: Buffer, index: number): number;

  /** The bytes that valid `text` came from, where the text alone tells. */
  byteLength?(text: string): number;

  /** The bytes of `text`, where a search for them finds just that text. */
  abstract encode(text: string): Buffer | undefined;

  /** The encoding in force after `bytes[from…to]`, for one that has shift states. */
  after?(bytes: Buffer, from: number, to: number): Charset;

  /** How many leading bytes are whole characters. */
  whole(bytes: Buffer): number {
    let index = 0;
    while (index < bytes.length) {
      const length = this.step(bytes, index);
      if (length === 0) break;
      index += length;
    }
    return index;
  }

  /** Decodes with U+FFFD for each invalid sequence. `isFollowed` says that the input goes on after `bytes`. */
  repair(bytes: Buffer, _isFollowed = false): string {
    const text = new TextBuilder();
    for (const piece of this.characters(bytes)) {
      text.add(piece.text ?? this.replace(bytes.subarray(piece.from, piece.to)));
    }
    return text.take();
  }

  /** The index of the first invalid sequence, or the length if there is none. */
  faultAt(bytes: Buffer): number {
    for (const piece of this.characters(bytes)) if (piece.text === undefined) return piece.from;
    return bytes.length;
  }

  /** What stands in for one invalid sequence. */
  replace(_sequence: Buffer): string {
    return '\ufffd';
  }

  /** Walks over `bytes` in valid stretches and single invalid sequences, whose `text` is `undefined`. */
  private *characters(bytes: Buffer): Generator<{ from: number; to: number; text: string | undefined }> {
    let charset = this as Charset;
    for (let from = 0, careful = 0, to; from < bytes.length; from = to) {
      // A stretch that fails is walked again, character by character.
      const stretch = from < careful ? 0 : charset.whole(bytes.subarray(from, from + 256));
      to = from + (stretch || charset.step(bytes, from) || bytes.length - from);
      const text = charset.decode(bytes, from, to);
      if (text === undefined && stretch > 0) {
        careful = to;
        to = from;
      } else {
        yield { from, to, text };
        charset = charset.after?.(bytes, from, to) ?? charset;
      }
    }
  }
}

/**
 * Maps indices in `text` to offsets, given the borrowed `bytes` at `offset` that it was decoded from. Each call goes on
 * from the one before, so calls in rising order take linear time together.
 */
export function offsetMap(charset: Charset, bytes: Buffer, text: string, repaired: boolean, offset: number): Locate {
  const { length } = bytes;
  if (charset.byteLength && !repaired) {
    if (length === text.length * charset.width) return (index) => offset + index * charset.width;
    return mapByLength(charset.byteLength, text, offset, length);
  }
  return mapByDecoding(charset, copyOf(bytes), text.length, offset);
}

function mapByLength(byteLength: (text: string) => number, text: string, offset: number, length: number): Locate {
  let units = 0;
  let bytes = 0;
  return (index) => {
    if (index >= text.length) return offset + length;
    // The second half of a surrogate pair lies where the pair does.
    if ((text.charCodeAt(index) & 0xfc00) === 0xdc00) index--;
    bytes += index >= units ? byteLength(text.slice(units, index)) : -byteLength(text.slice(index, units));
    units = index;
    return offset + bytes;
  };
}

/** Where the text does not tell how long its bytes were, they are kept and decoded again, a character at a time. */
function mapByDecoding(charset: Charset, bytes: Buffer, length: number, offset: number): Locate {
  /** Where each of the first `known` code units starts. It is made on demand, and outside the heap for a long text. */
  let starts: Uint32Array | undefined;
  let known = 0;
  let at = 0;
  return (index) => {
    if (index >= length) return offset + bytes.length;
    starts ??= new Uint32Array(length);
    while (known <= index && at < bytes.length) {
      const next = at + (charset.step(bytes, at) || bytes.length - at);
      const text = charset.decode(bytes, at, next) ?? charset.replace(bytes.subarray(at, next));
      for (let i = 0; i < text.length; i++) starts[known++] = at;
      at = next;
    }
    return offset + (index < known ? starts[index] : bytes.length);
  };
}
