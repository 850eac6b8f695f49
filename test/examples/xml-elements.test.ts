import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { encodeText, openFile } from 'node-iopipe';
import { byXMLElement, byXMLElementStream } from '../../examples/xml-elements.js';
import { fileWith, ROOT } from '../support/files.js';
import { sweep } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { rejection } from '../support/time.js';

const BODY = '<r>\r\n<e id="é">a&amp;<b/><![CDATA[<]]></e><x/>\r\n<e><e/></e></r>\r\n';
const declared = (name) => `<?xml version="1.0" encoding="${name}"?>${BODY}`;
const element = (name, line, children = [], attributes = {}) => ({ name, attributes, children, line });
const ELEMENTS = [element('e', 2, ['a&', element('b', 2), '<'], { id: 'é' }), element('e', 3, [element('e', 3)])];

const sweepXML = (input, options = {}) =>
  sweep(
    input,
    (bytes) => byXMLElement(bytes, 'e', options),
    () => byXMLElementStream('e', options),
  );

describe('the example xml-elements', () => {
  const files = {
    'UTF-8': Buffer.from(BODY),
    'UTF-8 with a BOM': Buffer.from(`\ufeff${declared('windows-1252')}`),
    'a declared code page': Buffer.from(declared('ISO-8859-1'), 'latin1'),
    'UTF-16 with a BOM': encode(`\ufeff${declared('UTF-16')}`, 'utf-16be'),
    'UTF-16 without one': encode(declared('UTF-16'), 'utf-16le'),
  };
  for (const [name, bytes] of Object.entries(files)) {
    it(`reads ${name}, gzipped or not, as a pipe and as a Duplex`, async () => {
      for (const input of [bytes, zlib.gzipSync(bytes)]) {
        expect(await sweepXML(input)).to.deep.include({ output: ELEMENTS, error: undefined });
      }
    });
  }

  it('reads a declared encoding of several bytes, and gives the place of each element', async () => {
    const text = '<?xml version="1.0" encoding="Shift_JIS"?>\n<r><e>日本</e></r>';
    const elements = byXMLElement(encodeText(text, { encoding: 'shift_jis' }), 'e');
    expect((await elements.shift()).children).to.eql(['日本']);
    expect([elements.offset, elements.line]).to.eql([text.length + 2 - '</r>'.length, 2]);
    await elements.close();
  });

  it('gives the good elements before an error that names the cause', async () => {
    const cases = [
      ['<r><e/><e>1</e>\n<e a=></e></r>', 'ERR_PIPE_CORRUPT', 'Bad XML at 2:'],
      ['<r><e/><e>1</e><e>', 'ERR_PIPE_TRUNCATED', 'unclosed tag'],
      [Buffer.from('<r><e/><e>1</e><e>é</e></r>', 'latin1'), 'ERR_PIPE_ENCODING', 'legacy code page'],
      [`<r><e/><e>1</e><e>${'x'.repeat(40)}</e></r>`, 'ERR_PIPE_LIMIT', 'at byte 15 is longer than maxLength'],
    ];
    for (const [input, code, words] of cases) {
      const { output, error } = await sweepXML(input, { maxLength: 30 });
      expect([output.length, error.code]).to.eql([2, code]);
      expect(error.message).to.include(words);
    }
    expect((await sweepXML(declared('klingon'))).error.message).to.include('declares the encoding "klingon"');
  });

  it('limits one element and not the file, and refuses an endless one', async () => {
    const others = '<x>other</x>'.repeat(100_000);
    const file = fileWith(zlib.gzipSync(`<r>${others}${'<e>1</e>'.repeat(50_000)}</r>`));
    let count = 0;
    await pipeline(fs.createReadStream(file), byXMLElementStream('e', { maxLength: 20 }), async (elements) => {
      for await (const { children } of elements) count += Number(children[0]);
    });
    expect(count).to.equal(50_000);
    for (const start of ['<r><e>', '<r><!--']) {
      const endless = (function* () {
        yield Buffer.from(start);
        for (;;) yield Buffer.alloc(65536, '<b/>');
      })();
      expect((await rejection(byXMLElement(endless, 'e').toArray())).code).to.equal('ERR_PIPE_LIMIT');
    }
  });

  it('has no checkpoint, and runs as a program', async () => {
    const file = fileWith(zlib.gzipSync(BODY));
    await using elements = byXMLElement(openFile(file), 'e');
    expect(await rejection(elements.checkpoint())).to.be.instanceOf(TypeError);
    const printed = execFileSync(process.execPath, ['examples/xml-elements.js', file, 'e'], { cwd: ROOT });
    expect(`${printed}`).to.equal(ELEMENTS.map((item) => `${JSON.stringify(item)}\n`).join(''));
  });
});
