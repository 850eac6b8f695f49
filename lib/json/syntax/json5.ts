import { characterLength, unescape } from './strings.js';

const START = String.raw`\p{L}\p{Nl}$_`;
const STARTS_NAME = new RegExp(`^[${START}]`, 'u');
/** A repeat of the characters that are allowed would fill V8's backtracking stack on a long name. */
const NOT_IN_NAME = new RegExp(String.raw`[^${START}\p{Mn}\p{Mc}\p{Nd}\p{Pc}\u200c\u200d]`, 'u');

/** The key that an unquoted name stands for, if it is a valid one. */
export function identifierValue(text: string): string | undefined {
  if (/\\(?!u[\da-fA-F]{4})/.test(text)) return undefined;
  const name = unescape(text, true);
  return STARTS_NAME.test(name) && !NOT_IN_NAME.test(name) ? name : undefined;
}

/** The length of the white space character at `index`; 0 if that is cut at `end`, and -1 if it is something else. */
export function spaceLength(bytes: Buffer, index: number, end: number): number {
  if (bytes[index] < 0x80) return bytes[index] === 11 || bytes[index] === 12 ? 1 : -1;
  const length = characterLength(bytes, index, end);
  return length <= 0 || /\s/.test(bytes.toString('utf8', index, index + length)) ? length : -1;
}

/** Steps over a comment, and can go on when there is more of it. */
export class CommentScanner {
  /** The kind of comment that the scan is inside. */
  inside: 'line' | 'block' | undefined;

  /** Returns where the scan stopped: past the comment, near `end`, or at invalid UTF-8 if it `checksUTF`. */
  scan(bytes: Buffer, from: number, end: number, checksUTF: boolean): number {
    let index = from;
    for (let length; index < end; index += Math.abs(length)) {
      const byte = bytes[index];
      length = byte < 0x80 ? 1 : characterLength(bytes, index, end);
      if (length === 0 || (length < 0 && checksUTF)) break;
      if (this.inside === 'block') {
        if (byte !== 0x2a) continue;
        if (index + 1 === end) break;
        if (bytes[index + 1] !== 0x2f) continue;
        length = 2;
      } else if (byte !== 10 && byte !== 13 && !(length === 3 && (bytes.readUIntBE(index, 3) | 1) === 0xe280a9)) {
        continue;
      }
      this.inside = undefined;
      return index + length;
    }
    return index;
  }
}
