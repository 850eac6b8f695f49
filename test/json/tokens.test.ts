import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { bufd, jsonReader, lexJSON, lexJSONStream, parseString } from 'node-iopipe';
import { anyDocument, attempt, mutated } from '../support/json.js';
import { anySizes, cut, outcome, sweep } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { rejection } from '../support/time.js';

/** Builds a value from tokens. */
async function build(next, token = undefined) {
  const { kind, value } = token ?? (await next());
  if (!kind.endsWith('start')) return value;
  const children = [];
  for (let child; !(child = await next()).kind.endsWith('end');)
    children.push(child.kind === 'key' ? [child.value, await build(next)] : await build(next, child));
  return kind === 'array-start' ? children : Object.fromEntries(children);
}

/** Runs `use` on a reader over `json`, for several chunkings and encodings. */
async function each(json, use, options = undefined) {
  for (const [encoding, size] of [
    ['utf-8', 1],
    ['utf-8', 1e6],
    ['utf-16le', 3],
    ['utf-32be', 1e6],
  ]) {
    await using reader = jsonReader(cut(encode(json, encoding), [size]), options);
    await use(reader);
  }
}

describe('parseString', () => {
  async function parsed(json, options = undefined) {
    const results = [];
    for (const size of [1, 99]) {
      const bytes = Buffer.from(` ${json}`, 'latin1');
      await using pipe = bufd(cut(bytes, [size]));
      const { length, pos, hint } = await parseString(pipe, 1, options);
      results.push([length < 0 ? length : pipe.window.toString('utf8', 2, 2 + length), pos, hint]);
      expect(bytes.toString('latin1'), "the caller's chunk").to.equal(` ${json}`);
    }
    expect(results[0]).to.eql(results[1]);
    return results[0];
  }

  it('replaces escapes in place, if asked', async () => {
    expect(await parsed('"plain",')).to.eql(['plain', 8, 'in-place']);
    expect(await parsed('"a\\n\\ud83c\\udf4b",')).to.eql(['a\n🍋', 18, 'in-place']);
    expect(await parsed('"a\\n"', { replaceEscapes: false })).to.eql(['a\\n', 6, 'escapes']);
    expect(await parsed('"\\ud83c"')).to.eql(['\\ud83c', 9, 'escapes']);
  });

  it('gives the place of a fault', async () => {
    const faults = { 'x"': 1, '"a\\q"': 3, '"a\\u12g4"': 3, '"a\n"': 3, '"a\xff"': 3, '"abc': 5 };
    for (const [json, pos] of Object.entries(faults)) expect((await parsed(json)).slice(0, 2)).to.eql([-1, pos]);
    expect((await rejection(parsed('"abc"', { maxLength: 4 }))).code).to.equal('ERR_PIPE_LIMIT');
    expect(() => parseString('"a"', 0)).to.throw(TypeError);
  });
});

describe('lexJSON', () => {
  it('gives kinds, places, hints and values', async () => {
    const { output } = await sweep('{"é":[-1, 1.5,2E3,"a\\n",true,null]}', lexJSON, lexJSONStream);
    expect(
      output.map(Object.values).map((parts) =>
        parts
          .filter((part) => part !== undefined)
          .map(String)
          .join(' '),
      ),
    ).to.eql([
      'object-start 0 1',
      'key 1 4 in-place é',
      'array-start 6 1',
      'number 7 2 integer -1',
      'number 11 3 float 1.5',
      'number 15 3 exponent 2000',
      'string 19 5 escapes a\n',
      'boolean 25 4 true',
      'null 30 4 null',
      'array-end 34 1',
      'object-end 35 1',
    ]);
  });

  it('property: the kernel gives the tokens and errors of the tokenizer', () =>
    fc.assert(
      fc.asyncProperty(
        mutated(),
        fc.record(
          { maxLength: fc.constant(50), maxDepth: fc.nat(4), numbers: fc.constant('bigint') },
          { requiredKeys: [] },
        ),
        async (json, options) => {
          const bytes = Buffer.from(`[${json},"enough for the kernel to be asked"]`);
          const read = async (input) =>
            outcome(lexJSON(input, options)).then(({ error, ...rest }) => ({ ...rest, error: error?.message }));
          expect(await read(bytes)).to.eql(await read(cut(bytes, [1])));
        },
      ),
    ));

  it('limits each token', async () => {
    const { output, error } = await sweep('[123,"ab\\x"]', (input) => lexJSON(input, { maxLength: 3 }));
    expect([output.length, error.code, error.offset]).to.eql([2, 'ERR_PIPE_LIMIT', 5]);
  });

  it('property: accepts what JSON.parse does, and its tokens make the same value', () =>
    fc.assert(
      fc.asyncProperty(mutated(), anySizes, async (json, sizes) => {
        const { output, error } = await outcome(lexJSON(cut(Buffer.from(json), sizes), { encoding: 'utf-8' }));
        expect(error ? undefined : { value: await build(() => output.shift()) }).to.eql(attempt(JSON.parse, json));
      }),
    ));
});

describe('jsonReader', () => {
  const json = '{"skip":{"deep":[1,"]"]},"rows":[{"id":1},{"id":"é"}],"last":true}';

  it('walks to a path, and goes on among the members after it', () =>
    each(json, async (reader) => {
      expect([await reader.parseTo('rows', 1, 'id'), reader.depth, await reader.readValue()]).to.eql([true, 3, 'é']);
      expect([(await reader.next()).kind, (await reader.next()).kind]).to.eql(['object-end', 'array-end']);
      expect([
        await reader.parseTo('last'),
        await reader.peek(),
        await reader.parseTo(0),
        await reader.readValue(),
      ]).to.eql([true, 'boolean', false, true]);
      expect([(await reader.next()).kind, await reader.next(), await reader.peek()]).to.eql(['object-end', null, null]);
    }));

  it('stops at the end of a container that lacks the path', () =>
    each(json, async (reader) => {
      expect([await reader.parseTo('rows', 2), await reader.peek()]).to.eql([false, 'array-end']);
      expect((await rejection(reader.readValue())).message).to.include('found array-end');
      expect([(await reader.next()).kind, await reader.readValue()]).to.eql(['array-end', true]);
      expect(await rejection(reader.parseTo(-1))).to.be.instanceOf(TypeError);
    }));

  it('looks ahead at a type tag', () =>
    each('[{"size":[1,2],"type":"box"}]', async (reader) => {
      await reader.next();
      await reader.peek();
      reader.mark();
      expect([await reader.parseTo('type'), await reader.readValue()]).to.eql([true, 'box']);
      while (await reader.next());
      reader.rewind();
      expect([reader.depth, await reader.readValue()]).to.eql([1, { size: [1, 2], type: 'box' }]);
      expect(() => reader.rewind()).to.throw(TypeError);
    }));

  it('gives a string in pieces that part no character', () =>
    each('{"a":"é\\ud83c\\udf4b🍋\\n","b":"left early","c":""}', async (reader) => {
      await reader.next();
      const { output } = await outcome(reader.readStringPieces(), { isItems: true });
      expect([output.join(''), output.every((piece) => piece.isWellFormed())]).to.eql(['é🍋🍋\n', true]);
      for await (const piece of reader.readStringPieces()) if (piece) break;
      expect(await text(reader.readStringPieces())).to.equal('');
    }));

  it('frees a huge value as it skips it or gives it in pieces', async () => {
    const huge = (filler) => Array(100).fill(Buffer.alloc(60_000, filler));
    await using reader = jsonReader(['[[', ...huge('[1],'), '0],"', ...huge('A'), '"]'], {
      maxWindow: 70_000,
      maxLength: 10,
    });
    await reader.next();
    await reader.skipValue();
    expect(await text(reader.readStringPieces())).to.have.length(6e6);
  });

  it('fails for good at bad input', () =>
    each('[1,"a\\x"]', async (reader) => {
      await reader.parseTo(1);
      const error = await rejection(text(reader.readStringPieces()));
      expect([error.code, error.column, await rejection(reader.next())]).to.eql(['ERR_PIPE_JSON', 6, error]);
    }));

  it('leaves its input after the last value under keepOpen, and refuses overlapping calls', async () => {
    await using input = bufd('{"a":1}BINARY');
    const reader = jsonReader(input, { keepOpen: true });
    const [first, second] = [reader.peek(), rejection(reader.peek())];
    expect([await first, (await second).name, await reader.readValue()]).to.eql([
      'object-start',
      'TypeError',
      { a: 1 },
    ]);
    await reader.close();
    expect(await text(input)).to.equal('BINARY');
  });

  it('property: gives the same value by tokens and by readValue', () =>
    fc.assert(
      fc.asyncProperty(anyDocument, anySizes, async (document, sizes) => {
        await using reader = jsonReader(cut(Buffer.from(document), sizes));
        reader.mark();
        const byTokens = await build(() => reader.next());
        reader.rewind();
        expect([byTokens, await reader.readValue(), await reader.next()]).to.eql([
          JSON.parse(document),
          JSON.parse(document),
          null,
        ]);
      }),
    ));
});
