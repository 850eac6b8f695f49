// Every stage, and every option that has a code path of its own. An input is `head`, some repeats of `unit`, and `tail`.
// `read` resolves to how many repeats it finds in the item that it was given.
import { gzipSync } from 'node:zlib';
import { codecs } from '../../dist/index.js';
import { io } from './scale.js';

const utf32 = (text) => Buffer.from(Uint32Array.from([...text], (character) => character.codePointAt(0)).buffer);
/** Writes ASCII and the letter я. */
const codePage = (letter) => (text) => Buffer.from(text.replaceAll('я', letter), 'latin1');
const ENCODERS = {
  'utf-8': (text) => Buffer.from(text),
  'utf-16le': (text) => Buffer.from(text, 'utf16le'),
  'utf-16be': (text) => Buffer.from(text, 'utf16le').swap16(),
  'utf-32le': utf32,
  'windows-1251': codePage('\xff'),
  shift_jis: codePage('\x84\x91'),
};

const only = async (items) => {
  const all = await items.toArray();
  if (all.length !== 1) throw new Error(`There are ${all.length} items.`);
  return all[0];
};
const lengthOf = async (item) => (await item).length;
const onlyLength = (items) => lengthOf(only(items));
async function totalLength(pipe) {
  let length = 0;
  for await (const chunk of pipe) length += chunk.length;
  return length;
}
async function using(pipe, read) {
  try {
    return await read(pipe);
  } finally {
    await pipe.close();
  }
}
const fromPipe = (read) => (input) => using(io.bufd(input), read);

/**
 * The traits of a case say which checks apply to it:
 * - `streams`: the stage holds no item, so no input is too long for it.
 * - `endlessOnly`, `neverEndless`: the input has no finite form, or no endless one.
 * - `valueTooLarge`: the built value takes over ten times the memory of its text.
 * - `slow`: it takes about a microsecond for each byte.
 * - `keepsPieces`: the stage keeps a record of each chunk of an unfinished item.
 */
export const CASES = [];
function add(name, [head, unit, tail], read, { encoding = 'utf-8', ...traits } = {}) {
  const encode = ENCODERS[encoding];
  CASES.push({ name, head: () => encode(head), unit: encode(unit), tail: encode(tail), read, ...traits });
}

const LINE = ['', 'x', '\n'];
const WIDE_LINE = ['', 'я', '\n'];
const SPAN = ['BEGIN', 'я', 'END'];
const STRING = ['["', 'я', '"]'];
const PATTERN = /BEGIN[^]*?END/;
const spanLength = async (matches) => (await only(matches))[0].length - 8;

for (const encoding of ['utf-8', 'utf-16le', 'utf-32le', 'windows-1251', 'shift_jis']) {
  const options = { encoding };
  add(`byLine, ${encoding}`, WIDE_LINE, (input) => onlyLength(io.byLine(input, options)), options);
  add(`byJSONValue, a string in ${encoding}`, STRING, (input) => onlyLength(io.byJSONValue(input, '$[*]', options)), {
    encoding,
    keepsPieces: encoding === 'utf-16le',
  });
  add(`decodeText, ${encoding}`, ['', 'я', ''], (input) => totalLength(io.decodeText(input, options)), {
    encoding,
    streams: true,
  });
}

for (const encoding of ['utf-8', 'utf-16le', 'shift_jis']) {
  const encode = ENCODERS[encoding];
  CASES.push({
    name: `byLine, invalid ${encoding}`,
    head: () => encode('x'),
    unit: encoding === 'utf-16le' ? Buffer.of(0, 0xdc) : Buffer.of(0xff),
    tail: encode('\n'),
    read: async (input) => (await onlyLength(io.byLine(input, { encoding, invalid: 'replace' }))) - 1,
  });
}
add('byLine, Buffers', LINE, (input) => onlyLength(io.byLine(input, { encoding: 'buffer' })));
add(
  'byLine, lone CRs',
  ['', '\r', 'x\n'],
  async (input) => (await onlyLength(io.byLine(input, { newline: 'lf' }))) - 1,
);
add('byLine, text', LINE, (input) => onlyLength(io.byLine(io.decodeText(input))), { keepsPieces: true });
add('byDelim', ['', 'x', '<>'], (input) => onlyLength(io.byDelim(input, '<>')));
add('byDelim, text', ['', 'x', '<>'], (input) => onlyLength(io.byDelim(io.decodeText(input), '<>')));
add('byDelim, utf-16be', ['', 'я', '<>'], (input) => onlyLength(io.byDelim(input, '<>', { encoding: 'utf-16be' })), {
  encoding: 'utf-16be',
});
const GROUP = { start: /^S/ };
const groupLength = async (input) => (await onlyLength(io.byLineGroup(input, GROUP))) - 1;
add('byLineGroup, blank lines', ['S', '\n', '\n'], groupLength, { keepsPieces: true });
add('byLineGroup, a long line', ['S\n', 'я', '\n'], async (input) => (await groupLength(input)) - 1);
add('byLineGroup, text', ['S', '\nxyz', '\n'], async (input) => (await groupLength(io.decodeText(input))) / 4, {
  keepsPieces: true,
});
add('countLines', ['', '\n', ''], (input) => io.countLines(input), { streams: true });
add(
  'readLine',
  WIDE_LINE,
  fromPipe((pipe) => lengthOf(io.readLine(pipe))),
);
add('readLine, text', LINE, (input) => using(io.decodeText(input), (pipe) => lengthOf(io.readLine(pipe))));
add(
  'readUntil',
  ['', 'x', '\r\n\r\n'],
  fromPipe((pipe) => lengthOf(io.readUntil(pipe, '\r\n\r\n'))),
);
add('delimitedText', WIDE_LINE, async (input) => (await totalLength(io.delimitedText(input))) - 1);
add('normalizeText', ['', 'e\u0301', ''], (input) => totalLength(io.normalizeText(input)), { streams: true });
add('normalizeText, marks', ['e', '\u0301', ''], (input) => totalLength(io.normalizeText(input)), {
  endlessOnly: true,
});
add('convertText', ['', 'я', ''], async (input) => (await totalLength(io.convertText(input, { to: 'utf-16le' }))) / 2, {
  streams: true,
});
add('splitWith', LINE, (input) =>
  only(
    io.splitWith(input, (window, _atEnd, searched) => {
      const end = window.indexOf(10, searched);
      return end < 0 ? undefined : { item: end, length: end + 1 };
    }),
  ),
);

function addPrefixed(name, read) {
  const head = (count) => Buffer.from(Uint32Array.of(Math.min(count, 2 ** 32 - 1)).buffer);
  CASES.push({ name, head, unit: Buffer.from('x'), tail: Buffer.alloc(0), read });
}
addPrefixed('byFrame', (input) => onlyLength(io.byFrame(input, { prefix: codecs.u32le })));
addPrefixed('byRecord', (input) => onlyLength(io.byRecord(input, codecs.prefixed(codecs.u32le))));
addPrefixed(
  'readAs',
  fromPipe((pipe) => lengthOf(io.readAs(pipe, codecs.prefixed(codecs.u32le)))),
);

// One gzip member with a name of any length in its header, and a line in as many members as there are repeats.
const member = gzipSync('x');
CASES.push({
  name: 'unzip, a long header',
  head: () => Buffer.from([...member.subarray(0, 3), 8, ...member.subarray(4, 10)]),
  unit: Buffer.from('n'),
  tail: Buffer.concat([Buffer.of(0), member.subarray(10)]),
  read: async (input, count) => (await totalLength(io.unzip(input))) * count,
  streams: true,
});
const BLOCK_LENGTH = 0xffff;
const storedBlock = Buffer.concat([Buffer.of(0, 0xff, 0xff, 0, 0), Buffer.alloc(BLOCK_LENGTH, 'x')]);
CASES.push({
  name: 'unzip into byLine',
  head: () => member.subarray(0, 10),
  unit: storedBlock,
  tail: Buffer.alloc(0),
  read: (input) => onlyLength(io.byLine(io.unzip(input))),
  endlessOnly: true,
});

add('byMatch', SPAN, (input) => spanLength(io.byMatch(input, PATTERN)), { keepsPieces: true });
add('byMatch, Latin-1', ['BEGIN', 'x', 'END'], (input) => spanLength(io.byMatch(input, PATTERN)));
add(
  'byMatch, keepOpen',
  ['BEGIN', 'x', 'END'],
  fromPipe((pipe) => spanLength(io.byMatch(pipe, PATTERN, { keepOpen: true }))),
);
add('byMatch, barriers', ['BEGIN', 'x', 'END '], (input) => spanLength(io.byMatch(input, /BEGIN\w*END/)));
add('byMatch, utf-16le', SPAN, (input) => spanLength(io.byMatch(input, PATTERN, { encoding: 'utf-16le' })), {
  encoding: 'utf-16le',
});
add(
  'byMatch, normalize',
  ['BEGIN', 'й', 'END'],
  async (input) => (await spanLength(io.byMatch(input, PATTERN, { normalize: 'NFD' }))) / 2,
  { slow: true },
);
add('byMatch, linear', ['BEGIN', 'x', 'END'], (input) => spanLength(io.byMatch(input, PATTERN, { engine: 'linear' })), {
  slow: true,
});
add('byMatch, lookbehind', ['<', 'x', '>'], async (input) => (await only(io.byMatch(input, />(?<=<x*>)/))).index - 1);
add('byMatch, a literal', ['', 'x', 'xxy'], async (input) => (await only(io.byMatch(input, 'xxy'))).index, {
  streams: true,
});
add(
  'byMatch, a long literal',
  ['', 'x', 'y'],
  async (input, count) => (await only(io.byMatch(input, `${'x'.repeat(count)}y`)))[0].length - 1,
  { neverEndless: true },
);
add(
  'replaceText',
  ['BEGIN', 'x', 'END'],
  async (input) => (await totalLength(io.replaceText(input, PATTERN, '$&'))) - 8,
);
for (const [encoding, unit, width] of [
  ['utf-8', 'x', 1],
  ['shift_jis', 'я', 2],
]) {
  const read = (input) => totalLength(io.replaceBytes(input, PATTERN, '$&!', { encoding }));
  add(`replaceBytes, ${encoding}`, ['BEGIN', unit, 'END'], async (input) => ((await read(input)) - 9) / width, {
    encoding,
  });
}
add(
  'replaceBytes, invalid bytes',
  ['BEGIN', 'я', 'END'],
  async (input) => (await totalLength(io.replaceBytes(input, PATTERN, '$&!', { encoding: 'utf-8' }))) - 9,
  { encoding: 'windows-1251' },
);
add(
  'replaceBytes, between matches',
  ['', 'x ', 'y'],
  async (input) => (await totalLength(io.replaceBytes(input, 'y', ''))) / 2,
  { streams: true },
);

const ROWS = ['{"rows":[', '[12.5,41.9],', '0]}'];
const rowCount = async (document) => (await document).rows.length - 1;
const rows = { valueTooLarge: true };
add('byJSONValue, rows', ROWS, (input) => rowCount(only(io.byJSONValue(input, '$'))));
add(
  'byJSONValue, empty objects',
  ['{"rows":[', '{},', '0]}'],
  (input) => rowCount(only(io.byJSONValue(input, '$'))),
  rows,
);
add('byJSONValue, a filter', ROWS, async (input) => (await onlyLength(io.byJSONValue(input, '$[?@[0]]'))) - 1);
add('byJSONValue, a negative index', STRING, (input) => onlyLength(io.byJSONValue(input, '$[-1]')));
add('byJSONValue, json5', ROWS, (input) => rowCount(only(io.byJSONValue(input, '$', { json5: true }))));
add('byJSONValue, raw', ROWS, (input) => rowCount(only(io.byJSONValue(input, '$', { numbers: 'raw' }))), rows);
add('byJSONValue, bigint', ROWS, (input) => rowCount(only(io.byJSONValue(input, '$', { numbers: 'bigint' }))));
add('byJSONValue, rows in utf-16le', ROWS, (input) => rowCount(only(io.byJSONValue(input, '$'))), {
  encoding: 'utf-16le',
});
add(
  'byJSONValue, a number',
  ['[0.', '1', ']'],
  async (input) => (await only(io.byJSONValue(input, '$[*]', { numbers: 'raw' }))).rawJSON.length - 2,
);
add('byJSONValue, escapes', ['["', '\\n', '"]'], (input) => onlyLength(io.byJSONValue(input)));
add('byJSONValue, JSON5 escapes', ["['", '\\v', "']"], (input) =>
  onlyLength(io.byJSONValue(input, '$[*]', { json5: true })),
);
add(
  'byJSONValue, a JSON5 name',
  ['{', 'n', ':1}'],
  async (input) => Object.keys(await only(io.byJSONValue(input, '$', { json5: true })))[0].length,
);
add(
  'byJSONValue, a JSON5 comment',
  ['[/*', '*', '/1]'],
  async (input, count) => (await only(io.byJSONValue(input, '$[*]', { json5: true }))) * count,
  { streams: true },
);
add('byJSONEntry', ROWS, async (input) => rowCount((await io.byJSONEntry(input, ['$', '$.rows']).toArray())[1].value));
add('byJSONLine', ['"', 'я', '"\n'], (input) => onlyLength(io.byJSONLine(input)));
add('byJSONLine, json5', ["'", 'x', "'\n"], (input) => onlyLength(io.byJSONLine(input, { json5: true })));
add('parseJSON', ROWS, (input) => rowCount(io.parseJSON(input)));
add('lexJSON', ['"', 'x', '"'], async (input) => (await only(io.lexJSON(input))).value.length);
add('jsonReader, readValue', ROWS, (input) => using(io.jsonReader(input), (reader) => rowCount(reader.readValue())));
add('jsonReader, next', ['"', 'x', '"'], (input) =>
  using(io.jsonReader(input), async (reader) => (await reader.next()).value.length),
);
add(
  'jsonReader, readStringPieces',
  ['"', 'x', '"'],
  (input) => using(io.jsonReader(input), (reader) => totalLength(reader.readStringPieces())),
  { streams: true },
);
add(
  'parseString',
  ['"', 'x', '"'],
  fromPipe((pipe) => lengthOf(io.parseString(pipe, 0))),
);
add('formatJSON', ['"', 'x', '"'], async (input) => (await totalLength(io.formatJSON(input))) - 2, { streams: true });
add(
  'formatJSON, json5',
  ["'", 'x', "'"],
  async (input) => (await totalLength(io.formatJSON(input, { json5: true }))) - 2,
);

const cellLengthWith = async (input, options) => (await only(io.byCSVRow(input, options))).b.length;
const cellLength = (input) => cellLengthWith(input, {});
const quotedCell = (unit) => ['a,b\n1,"', unit, '"\n'];
for (const encoding of ['utf-8', 'utf-16le', 'shift_jis']) {
  add(`byCSVRow, ${encoding}`, quotedCell('я'), (input) => cellLengthWith(input, { encoding }), { encoding });
}
add('byCSVRow, a plain field', ['a,b\n1,', 'x', '\n'], cellLength);
add('byCSVRow, doubled quotes', quotedCell('""'), cellLength);
add('byCSVRow, escapes', quotedCell('\\"'), (input) => cellLengthWith(input, { escape: '\\' }));
add('byCSVRow, line ends in a field', quotedCell('\n'), cellLength, { keepsPieces: true, slow: true });
add('byCSVRow, text', quotedCell('xyz\n'), async (input) => (await cellLength(io.decodeText(input))) / 4, {
  keepsPieces: true,
  slow: true,
});
add(
  'byCSVRow, a long name',
  ['"', 'x', '",b\n1,2\n'],
  async (input) => Object.keys(await only(io.byCSVRow(input)))[0].length,
);
add('byCSVRow, a stray quote at the top', ['"', `${'я'.repeat(20)}\n`, ''], cellLength, { endlessOnly: true });
add('byCSVRow, delimiters', ['a,b\n1,2\n', ',', '\n'], async (input, count) => (await cellLength(input)) * count);
add('byCSVRow, blank lines', ['', '\n', 'a,b\n1,2\n'], async (input, count) => (await cellLength(input)) * count, {
  streams: true,
  slow: true,
});
add(
  'byCSVRow, a row that is stepped over',
  ['a,b\n1,"', 'xy\n', '"\n1,2\n'],
  async (input, count) => (await cellLengthWith(input, { maxLength: 100, onSkip() {} })) * count,
  { streams: true, slow: true },
);

const dataLength = async (input, options) => (await only(io.byServerEvent(input, options))).data.length;
const oneEventAfter = (options) => async (input, count) => (await dataLength(input, options)) * count;
add('byServerEvent', ['data: ', 'я', '\n\n'], (input) => dataLength(input));
add('byServerEvent, empty lines of data', ['data\r', 'data\r', '\r'], (input) => dataLength(input));
add('byServerEvent, comments in an event', ['data: x\n', ':\n', '\n'], oneEventAfter());
for (const [name, parts, options] of [
  ['keep-alives', ['', ':\n', 'data: x\n\n']],
  ['a long comment', [':', 'x', '\ndata: x\n\n']],
  ['ids without data', ['', 'id: 1\n\n', 'data: x\n\n']],
  ['an event that is stepped over', ['', 'data: x\r\n', '\r\ndata: x\n\n'], { maxLength: 100, onSkip() {} }],
]) {
  add(`byServerEvent, ${name}`, parts, oneEventAfter(options), { streams: true });
}
