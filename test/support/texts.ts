import fc from 'fast-check';

export const UTFS = ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'];

/** Encodes without the library. */
export function encode(text, encoding) {
  if (encoding === 'utf-8') return Buffer.from(text);
  if (encoding.startsWith('utf-16')) {
    const bytes = Buffer.from(text, 'utf16le');
    return encoding === 'utf-16be' ? bytes.swap16() : bytes;
  }
  const bytes = Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
  return encoding === 'utf-32be' ? bytes.swap32() : bytes;
}

export const textOf = (pieces, maxLength = 60) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));

/** Characters of every encoded length, and some whose UTF-16 has the bytes of CR and LF. */
export const anyText = textOf([
  'a',
  'line ',
  '\n',
  '\r',
  '\r\n',
  'é',
  'я',
  '€',
  '日',
  '🍋',
  '\u010a',
  '\u0d0a',
  '\uffff',
  '\x7f',
]);

/** Bytes that are often almost valid in some encoding. */
export const awkwardBytes = fc
  .array(
    fc.constantFrom(
      0,
      10,
      0x41,
      0x80,
      0x82,
      0x90,
      0xa0,
      0xbf,
      0xc0,
      0xc3,
      0xd8,
      0xdc,
      0xe0,
      0xe2,
      0xed,
      0xf0,
      0xf4,
      0xff,
    ),
    {
      maxLength: 40,
      size: 'max',
    },
  )
  .map((bytes) => Buffer.from(bytes));
