import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { byCSVRow, decodeText } from 'node-iopipe';
import { FieldFinder } from '../../dist/internals.js';
import { eventsOf, rowsOf } from '../support/csv.js';
import { anySizes, cut, outcome } from '../support/sweep.js';
import { encode, textOf, UTFS } from '../support/texts.js';

const LINE_ENDS = ['\r\n', '\n', '\r'];
const anyDelimiter = fc.constantFrom(',', ';', '\t', '|');
const anyField = textOf(['a', 'bc', '0', ' ', 'é', '日', '🍋', ',', ';', '\t', '|', '"', '\\', '#', '\n', '\r'], 5);

/** Well-formed CSV, in which any field may be quoted and each row has a line end of its own. */
const anyFile = (maxLength) =>
  fc.tuple(anyDelimiter, fc.integer({ min: 1, max: 5 })).chain(([delimiter, width]) => {
    const written = fc.tuple(anyField, fc.boolean()).map(([field, isQuoted]) => {
      const needsQuotes = /^"|[\r\n]|^$/.test(field) || field.includes(delimiter);
      return isQuoted || (needsQuotes && (field !== '' || width === 1)) ? `"${field.replaceAll('"', '""')}"` : field;
    });
    const row = fc.tuple(fc.array(written, { minLength: width, maxLength: width }), fc.constantFrom(...LINE_ENDS));
    const rows = fc.array(
      row.map(([fields, eol]) => fields.join(delimiter) + eol),
      { maxLength, size: 'max' },
    );
    return rows.map((lines) => ({ delimiter, width, text: lines.join('') }));
  });

/** A file with a few pieces put in at any places. */
const anyDamagedFile = fc
  .tuple(
    anyFile(40),
    fc.array(fc.tuple(fc.nat(), fc.constantFrom('"', '\n', '\r\n', ',', ' ', '\\', '\n#', '\n,,\n')), { maxLength: 2 }),
  )
  .map(([file, edits]) => {
    const characters = [...file.text];
    for (const [place, piece] of edits) characters.splice(place % (characters.length + 1), 0, piece);
    return { ...file, text: characters.join('') };
  });

const theirs = (text, delimiter, options = {}) =>
  parse(text, { delimiter, record_delimiter: LINE_ENDS, relax_quotes: true, skip_empty_lines: true, ...options });

/** Runs `action` as if there were no WebAssembly. */
async function withoutKernel(action) {
  const { prototype } = FieldFinder;
  const original = Object.getOwnPropertyDescriptor(prototype, 'isAvailable');
  Object.defineProperty(prototype, 'isAvailable', { get: () => false });
  try {
    return await action();
  } finally {
    Object.defineProperty(prototype, 'isAvailable', original);
  }
}

describe('a property of byCSVRow:', () => {
  it('it gives what csv-parse gives, over every chunking', () =>
    fc.assert(
      fc.asyncProperty(anyFile(3), async ({ text, delimiter }) => {
        expect(await rowsOf(text, { header: false, delimiter })).to.eql(theirs(text, delimiter));
      }),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 5) },
    ));

  it('it gives the objects of csv-parse in every UTF, from bytes and from text', () =>
    fc.assert(
      fc.asyncProperty(
        anyFile(60),
        anySizes,
        fc.constantFrom(...UTFS),
        fc.boolean(),
        async (file, sizes, encoding, asText) => {
          const { delimiter, width } = file;
          const text = `${['a', 'b', 'c', 'd', 'e'].slice(0, width).join(delimiter)}\n${file.text}`;
          const chunks = cut(encode(`\ufeff${text}`, encoding), sizes);
          const rows = byCSVRow(asText ? decodeText(chunks) : chunks, { delimiter, skipLines: 0, keepEmpty: true });
          expect(await rows.toArray()).to.eql(theirs(text, delimiter, { columns: true }));
        },
      ),
    ));

  it('it accepts all that a strict csv-parse accepts, and only what a lenient one does', () =>
    fc.assert(
      fc.asyncProperty(
        textOf(['a', 'é', ',', ',', '"', '""', '\n', '\r\n', '\r'], 14),
        anySizes,
        async (text, sizes) => {
          const attempt = (options) => {
            try {
              return theirs(text, ',', options);
            } catch {
              return undefined;
            }
          };
          const { output, error } = await outcome(
            byCSVRow(cut(Buffer.from(text), sizes), { header: false, delimiter: ',' }),
          );
          if (error) expect(attempt({ relax_quotes: false })).to.equal(undefined);
          else expect(output).to.eql(attempt({}));
        },
      ),
    ));

  const anyOptions = fc.record(
    {
      header: fc.boolean(),
      trim: fc.boolean(),
      ragged: fc.boolean(),
      keepEmpty: fc.boolean(),
      escape: fc.constant('\\'),
      comment: fc.constantFrom('#', 'é'),
      quote: fc.constantFrom('"', '"', '"', false),
      maxLength: fc.integer({ min: 10, max: 300 }),
    },
    { requiredKeys: [] },
  );

  it('the kernel gives the rows, offsets and errors of the exact path', () =>
    fc.assert(
      fc.asyncProperty(
        anyDamagedFile,
        anyOptions,
        fc.constantFrom('utf-8', 'utf-8', 'utf-16le'),
        async (file, given, encoding) => {
          const options = { ...given, delimiter: file.delimiter, skipLines: 0, encoding };
          const bytes = encode(file.text, encoding);
          expect(await eventsOf(bytes, options)).to.eql(await withoutKernel(() => eventsOf(bytes, options)));
        },
      ),
    ));

  it('the kernel takes all the rows of an ordinary block', () => {
    const finder = new FieldFinder({ delimiter: ',', quote: '"', trim: false }, 3);
    fc.assert(
      fc.property(fc.array(fc.tuple(anyField, anyField, fc.constantFrom(...LINE_ENDS)), { minLength: 1 }), (rows) => {
        const quoted = (field) => `"${field.replaceAll('"', '""')}"`;
        const table = finder.find(rows.map(([a, b, eol]) => `${quoted(a)},é,${quoted(b)}${eol}`).join(''));
        expect(table).to.include({ length: rows.length, metOddRow: false });
      }),
    );
  });

  it('detection, errors and stepping over them do not depend on chunking', () =>
    fc.assert(
      fc.asyncProperty(anyDamagedFile, anyOptions, anySizes, fc.boolean(), async ({ text }, options, sizes, asText) => {
        const chunks = cut(Buffer.from(text), sizes);
        expect(await eventsOf(asText ? decodeText(chunks) : chunks, options)).to.eql(
          await eventsOf(Buffer.from(text), options),
        );
      }),
    ));

  it('a file of many blocks gives what its parts give', () =>
    fc.assert(
      fc.asyncProperty(anyFile(30), fc.constantFrom(...UTFS), async ({ text, delimiter }, encoding) => {
        const repeats = Math.ceil(80_000 / (text.length + 20));
        const rows = await byCSVRow(encode(text.repeat(repeats), encoding), {
          header: false,
          delimiter,
          encoding,
        }).toArray();
        expect(JSON.stringify(rows)).to.equal(JSON.stringify(Array(repeats).fill(theirs(text, delimiter)).flat()));
      }),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 5) },
    ));
});
