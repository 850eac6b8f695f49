import type { Locate } from '../core/piece-list.js';
import { copyOf } from '../core/window-buffer.js';
import type { Charset } from './charset.js';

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
