import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { bufd, byServerEvent, byServerEventStream, decodeText, openFile } from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { hex, outcome, sweep } from '../support/sweep.js';
import { encode, UTFS } from '../support/texts.js';
import { isPending, rejection } from '../support/time.js';

const message = (data, id = '') => ({ type: 'message', data, id });
const read = (input, options = {}) =>
  sweep(
    input,
    (chunks) => byServerEvent(chunks, options),
    () => byServerEventStream(options),
  );
/** Enough events for the fast path, with the ids 1 to 100. */
const NUMBERED = Array.from({ length: 100 }, (_, i) => `retry: ${i + 1}0\nid: ${i + 1}\ndata: ${i + 1}\n\n`).join('');

describe('byServerEvent', () => {
  const CASES = {
    'joins lines of data with LF': ['data: a\ndata\ndata:b\n\n', [message('a\n\nb')]],
    'drops one space after the colon': ['data:  a: b \n\n', [message(' a: b ')]],
    'delivers empty data': ['data\n\ndata:\ndata\n\n', [message(''), message('\n')]],
    'takes every line end': ['data:a\r\rdata:b\r\ndata:c\r\n\r\ndata:d\n\r', ['a', 'b\nc', 'd'].map((d) => message(d))],
    'keeps the last type, for one event': [
      'event: a\nevent: b\ndata\n\ndata\n\nevent: c\n\ndata\n\nevent:\ndata\n\n',
      [{ type: 'b', data: '', id: '' }, message(''), message(''), message('')],
    ],
    'keeps an id until the next': [
      'id: 1\ndata\n\ndata\n\nid: 2\n\ndata\n\nid\ndata\n\n',
      [message('', '1'), message('', '1'), message('', '2'), message('')],
    ],
    'ignores an id with a NUL': ['id: 1\nid: 2\0\ndata: \0\n\n', [message('\0', '1')]],
    'ignores comments and other fields': [':data: a\nData: b\ndata : c\ndatas\n: d\ndata: e\n\n', [message('e')]],
    'drops one BOM, at the start': ['\ufeffdata: \ufeff\n\n\ufeffdata: b\n\n', [message('\ufeff')]],
    'takes a second BOM for a name': ['\ufeff\ufeffdata: a\n\n', []],
    'ends well after a comment or a retry': ['data: a\n\nretry: 1\n: by', [message('a')]],
    'gives nothing for no input': ['', []],
  };
  for (const [name, [input, events]] of Object.entries(CASES)) {
    it(name, async () => expect(await read(input)).to.deep.include({ output: events, error: undefined }));
  }

  it('replaces invalid UTF-8, or refuses it, and reads no other encoding', async () => {
    const input = Buffer.concat([Buffer.from('data: a\n\ndata: b'), hex('e2 82 0a 0a'), Buffer.from('data: c\n\n')]);
    expect((await read(input)).output).to.eql([message('a'), message('b\ufffd'), message('c')]);
    const { output, error } = await read(input, { invalid: 'throw' });
    expect([output, error.code, error.offset]).to.eql([[message('a')], 'ERR_PIPE_ENCODING', 16]);
    expect((await read(input, { invalid: 'throw', onSkip() {} })).output).to.eql([message('a'), message('c')]);
    expect((await read(Buffer.from('\ufeffdata: a\n\n', 'utf16le'))).output).to.eql([]);
  });

  it('delivers an event at the CR of its blank line', async () => {
    const source = new PassThrough();
    await using events = byServerEvent(source);
    source.write('data: a\r');
    const first = events.shift();
    source.write('\n');
    expect(await isPending(first)).to.equal(true);
    source.write('\r');
    expect(await first).to.eql(message('a'));
  });

  it('names other content in place of the advice for an unfinished event', async () => {
    const events = 'data: a\n\n';
    const causes = [
      [zlib.gzipSync(events), 'through unzip'],
      ...UTFS.slice(1).map((utf) => [encode(`\ufeff${events}`, utf), 'through decodeText']),
      [encode(events, 'utf-16le'), 'through decodeText'],
      ['{\n  "error": "no key"\n}\n', 'status and content type'],
      ['<html>\n\n</html>\n', 'status and content type'],
      ['data: {', 'unterminated'],
    ];
    for (const [input, cause] of causes) expect((await read(input)).error.message).to.include(cause);
    const decoded = decodeText(encode(`\ufeff${events}`, 'utf-16le'));
    expect(await byServerEvent(decoded).toArray()).to.eql([message('a')]);
  });

  it('refuses, keeps or drops an unfinished event', async () => {
    for (const last of ['data: b', 'data: b\n', 'data: b\r\n']) {
      const input = `data: a\n\n:\nid: 2\n${last}`;
      const { output, error } = await read(input);
      expect([output, error.code, error.offset]).to.eql([[message('a')], 'ERR_PIPE_TRUNCATED', 11]);
      expect((await read(input, { unterminated: 'keep' })).output).to.eql([message('a'), message('b', '2')]);
      expect(await read(input, { onSkip() {} })).to.deep.include({ output: [message('a')], error: undefined });
    }
  });

  it('refuses bad options at the call', () => {
    for (const options of [{ lastEventId: 1 }, { onSkip: 1 }, { copy: 1 }, null]) {
      expect(() => byServerEvent('', options)).to.throw(TypeError);
    }
    for (const options of [{ unterminated: 'drop' }, { invalid: 'ignore' }, { maxLength: -1 }]) {
      expect(() => byServerEvent('', options)).to.throw(RangeError);
    }
  });

  describe('maxLength', () => {
    it('counts the lines of an event, less the last line end and what comes before it', async () => {
      const input = `: ${'x'.repeat(1500)}\r\n:\r\nretry: 1\r\nid: 1\r\ndata: é\r\n\r\n`;
      expect((await read(input, { maxLength: 15 })).output).to.eql([message('é', '1')]);
      const { error } = await read(input, { maxLength: 14 });
      expect(error).to.include({ code: 'ERR_PIPE_LIMIT', offset: 1517 });
      expect(error.message).to.match(/^The event at byte 1517 is longer than maxLength \(14 bytes\)/);
    });

    it('refuses an event as soon as it passes', async () => {
      const source = new PassThrough();
      source.write('data: 12345');
      expect((await rejection(byServerEvent(source, { maxLength: 10 }).toArray())).code).to.equal('ERR_PIPE_LIMIT');
    });

    it('steps over an event and its id under onSkip, in order with the loop', async () => {
      const input = 'data: a\n\nid: 1\ndata: long\r\ndata: b\r\n\r\ndata: c\n\ndata: unfinished';
      const seen = [];
      await byServerEvent(input, { maxLength: 9, onSkip: (error) => seen.push(error.offset) }).forEach((event) =>
        seen.push(event),
      );
      expect(seen).to.eql([message('a'), 9, message('c'), 47]);
      expect((await read(input, { maxLength: 9, onSkip() {} })).output).to.eql([message('a'), message('c')]);
    });
  });

  describe('lastEventId and retry', () => {
    it('are those of the last event delivered, in the loop and after a break', async () => {
      const events = byServerEvent(NUMBERED);
      expect([events.lastEventId, events.retry]).to.eql(['', undefined]);
      for await (const { data } of events) {
        expect([events.lastEventId, events.retry]).to.eql([data, 10 * data]);
        if (data === '40') break;
      }
      expect([events.lastEventId, events.retry]).to.eql(['40', 400]);
    });

    it('take an id without data, and none of an unfinished event', async () => {
      const source = new PassThrough();
      const events = byServerEvent(source);
      const failure = new Error('reset');
      const reading = outcome(events);
      source.write(`${NUMBERED}id: alone\n\nid: lost\nretry: 7\ndata: x\n`);
      expect(await isPending(reading)).to.equal(true);
      source.destroy(failure);
      expect([(await reading).error, events.lastEventId, events.retry]).to.eql([failure, 'alone', 7]);
    });

    it('start from the option lastEventId', async () => {
      expect(byServerEvent('', { lastEventId: '9' }).lastEventId).to.equal('9');
      const { output } = await read('data: a\n\nid\ndata: b\n\n', { lastEventId: '9' });
      expect(output).to.eql([message('a', '9'), message('b')]);
    });

    it('take a retry only of ASCII digits', async () => {
      const others = ['', ' 1', '1 ', '-1', '1.5', '1e3', '0x1', '١'].map((value) => `retry: ${value}\n`);
      const events = byServerEvent(`retry:0012\n${others.join('')}\n`);
      expect([await events.toArray(), events.retry]).to.eql([[], 12]);
    });
  });

  describe('offset', () => {
    it('is before the LF of a last CRLF, however that is cut, and reading can start there', async () => {
      const input = 'data: a\r\n\r\n:\r\ndata: b\n\n';
      expect((await read(input)).offsets).to.eql([10, 23]);
      expect(await byServerEvent(openFile(fileWith(input), { start: 10 })).toArray()).to.eql([message('b')]);
    });

    it('is where keepOpen leaves the input', async () => {
      await using pipe = bufd(NUMBERED);
      for await (const { id } of byServerEvent(pipe, { keepOpen: true })) if (id === '99') break;
      expect(await text(pipe)).to.equal('retry: 1000\nid: 100\ndata: 100\n\n');
    });

    it('leaves an unfinished event or comment whole under keepOpen', async () => {
      for (const rest of ['id: 1\ndata: b\nda', ': a comm']) {
        const source = new PassThrough();
        const events = byServerEvent(source, { keepOpen: true });
        source.write(`data: a\n\n${rest}`);
        expect(await isPending(events.toArray())).to.equal(true);
        await events.close();
        expect(await text(source.end('!'))).to.equal(`${rest}!`);
      }
    });
  });
});
