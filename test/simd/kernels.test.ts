import { expect } from 'chai';
import fc from 'fast-check';
import {
  LINE_ENDS,
  Delimiter,
  Newline,
  byteUnits,
  countEnds,
  countEndsPlain,
  utf16ToUtf8,
  utf16ToUtf8Plain,
  utf8ToUtf16,
  utf8ToUtf16Plain,
} from '../../dist/internals.js';
import * as kernels from '../../dist/internals.js';
import { runScript } from '../support/files.js';
import { anyText, textOf } from '../support/texts.js';

const newlines = textOf(['a', '\n', '\r', '\r\n', ',', 'a longer stretch with no line end in it'], 400);

describe('a SIMD kernel and its plain twin', () => {
  it('property: count line ends alike', () =>
    fc.assert(
      fc.property(
        newlines,
        fc.nat(60),
        fc.constantFrom(0, 13),
        fc.constantFrom(...Object.values(LINE_ENDS)),
        (text, repeat, previous, ends) => {
          const bytes = Buffer.from(text.repeat(repeat));
          expect(countEnds(bytes, previous, ends)).to.equal(countEndsPlain(bytes, previous, ends));
        },
      ),
    ));

  it('property: cut lines alike', () => {
    const fixed = (text) => [new Delimiter(byteUnits, Buffer.from(text), text), text];
    const terminators = [
      [new Newline(byteUnits, true), '\r'],
      [new Newline(byteUnits, false), '\n'],
      fixed('\r\n'),
      fixed('\r'),
      fixed(','),
    ];
    fc.assert(
      fc.property(
        newlines,
        fc.nat(31),
        fc.constantFrom(...terminators),
        fc.boolean(),
        (body, shift, [terminator, end], keepEnds) => {
          const text = `${'x'.repeat(512 + shift)}${body}${end}`;
          const slices = terminator.slice(Buffer.from(`${text}\n`), text, keepEnds);
          expect(Array.from(slices, (_, index) => slices.at(index))).to.eql(terminator.split(text, keepEnds));
        },
      ),
    );
  });

  it('property: transcode alike', () =>
    fc.assert(
      fc.property(
        fc.oneof(anyText, fc.string({ unit: 'binary', size: 'medium' }), textOf(['a', 'я', '日', '\u07ff', '\u0800'])),
        textOf(['a', '\ud800', '\udfff'], 2),
        (text, tail) => {
          expect(Buffer.from(utf8ToUtf16(Buffer.from(text)))).to.eql(utf8ToUtf16Plain(Buffer.from(text)));
          const units = Buffer.from(text + tail, 'utf16le');
          expect(utf16ToUtf8(units)?.toString('hex')).to.equal(utf16ToUtf8Plain(units)?.toString('hex'));
        },
      ),
    ));

  it('property: convert UTF-32 alike', () =>
    fc.assert(
      fc.property(
        anyText,
        fc.nat(),
        fc.constantFrom(0x41, 0xd800, 0xdfff, 0x10ffff, 0x110000, 0xffff0041),
        (text, at, point) => {
          const units = Buffer.from(`${text}.`, 'utf16le');
          const points = kernels.utf16ToUtf32Plain(units);
          expect(Buffer.from(kernels.utf16ToUtf32(units))).to.eql(points);
          points.writeUInt32LE(point, (4 * at) % points.length);
          expect(kernels.utf32ToUtf16(points)?.toString('hex')).to.equal(
            kernels.utf32ToUtf16Plain(points)?.toString('hex'),
          );
        },
      ),
    ));

  it('property: count UTF-16 code units alike', () =>
    fc.assert(
      fc.property(anyText, fc.nat(2000), (text, repeat) => {
        const bytes = Buffer.from(text.repeat(repeat));
        expect([kernels.countUnits(bytes), kernels.countUnitsPlain(bytes)]).to.eql(Array(2).fill(text.length * repeat));
      }),
    ));

  it('are really two: the kernel lends its own memory', () => {
    expect(utf8ToUtf16(Buffer.from('a')).buffer).to.equal(utf16ToUtf8(Buffer.from('é', 'utf16le')).buffer);
    expect(utf8ToUtf16(Buffer.from('a')).buffer.byteLength % 65_536).to.equal(0);
  });

  it('give the same results under --jitless, where WebAssembly is absent', () => {
    const script = `
      const texts = ['привет 🍋\\r\\n'.repeat(999), 'plain\\r\\n'.repeat(999)];
      for (const text of texts) console.log(await io.countLines(text), new Set(await io.byLine(text).toArray()));
      console.error(typeof WebAssembly);`;
    const plain = runScript(script, { flags: ['--jitless'] });
    expect(plain.stderr).to.include('undefined');
    expect(plain.stdout).to.equal(runScript(script).stdout).and.include("999 Set(1) { 'привет 🍋' }");
  });
});
