// The framing of language servers and debug adapters: header lines as in HTTP, a blank line, and the body.
import type { Codec } from './codecs.js';

const MAX_HEADER = 8192;
const HEADER_END = Buffer.from('\r\n\r\n');
const FIELD = /^([\w-]+):(.*)$/;

const headerOf = (length: number): string => `Content-Length: ${length}\r\n\r\n`;

/** Takes the whole header for the prefix of a frame. Its other fields are ignored. */
export const contentLength: Codec<number> = {
  measure(bytes, offset) {
    const header = bytes.subarray(offset, offset + MAX_HEADER);
    const index = header.indexOf(HEADER_END);
    // Without this, a peer that speaks in lines would be waited for in silence.
    for (let lf = header.indexOf(10); lf >= 0 && (index < 0 || lf < index); lf = header.indexOf(10, lf + 1)) {
      if (header[lf - 1] !== 13) throw new RangeError('A line of its header ends in LF, and not in CRLF.');
    }
    if (index >= 0) return index + HEADER_END.length;
    if (header.length === MAX_HEADER) throw new RangeError(`Its header is longer than ${MAX_HEADER} bytes.`);
    return header.length + 1;
  },
  decode(bytes, offset, length) {
    const lengths = new Set<string>();
    for (const line of bytes.toString('latin1', offset, offset + length - HEADER_END.length).split('\r\n')) {
      const field = FIELD.exec(line);
      if (!field) {
        throw new RangeError(`Its header has the line ${JSON.stringify(line.slice(0, 40))}, which is no field.`);
      }
      if (field[1].toLowerCase() === 'content-length') lengths.add(field[2].trim());
    }
    const [digits = ''] = lengths;
    if (lengths.size === 1 && /^\d{1,15}$/.test(digits)) return Number(digits);
    throw new RangeError('Its header needs one Content-Length, which is a whole number.');
  },
  sizeOf: (length) => headerOf(length).length,
  encode(length, bytes, offset) {
    bytes.write(headerOf(length), offset, 'latin1');
  },
};
