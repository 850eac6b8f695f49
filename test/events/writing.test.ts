import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { toServerEvents, toServerEventsStream } from 'node-iopipe';
import { feed, outcome } from '../support/sweep.js';
import { sleep } from '../support/time.js';

describe('toServerEvents', () => {
  it('writes each field, as a pipe, without promises and as a stream', async () => {
    const written = new Map<unknown, string>([
      ['a', 'data: a\n\n'],
      ['', 'data: \n\n'],
      [' a\r\n\rb\n', 'data:  a\ndata: \ndata: b\ndata: \n\n'],
      [{ type: 'tick', id: 0, data: 'é' }, 'event: tick\nid: 0\ndata: é\n\n'],
      [{ type: 'message', id: '', data: '' }, 'id: \ndata: \n\n'],
      ['a\ud83d', 'data: a\ufffd\n\n'],
      [{ retry: 0 }, 'retry: 0\n\n'],
      [{ id: 'x' }, 'id: x\n\n'],
      [{ comment: 'a\rdata: b' }, ': a\n: data: b\n\n'],
    ]);
    const items = [...written.keys()];
    const expected = [...written.values()].join('');
    expect(await text(toServerEvents(items))).to.equal(expected);
    expect(Buffer.concat([...toServerEvents(items.values()).sync()]).toString()).to.equal(expected);
    expect(await text(feed(toServerEventsStream(), items))).to.equal(expected);
  });

  it('refuses an item that would not arrive as it is, after the events before it', async () => {
    for (const [item, message] of [
      [{ type: 'a\nb', data: '' }, /^The type of event 2 must be a string without CR or LF/],
      [{ type: 'a\rb', data: '' }, /^The type of event 2/],
      [{ id: 'a\nb' }, /^The id of event 2/],
      [{ id: 'a\rb' }, /^The id of event 2/],
      [{ id: 'a\0' }, /^The id of event 2/],
      [{ id: NaN }, /^The id of event 2/],
      [{ retry: 1.5 }, /^The retry of event 2/],
      [{ retry: -1 }, /^The retry of event 2/],
      [{ comment: 1 }, /^The comment of event 2/],
      [{ id: 1, data: { a: 1 } }, /^The data of event 2 must be a string \(JSON.stringify/],
      [{ type: 'a' }, /^Event 2 has no data, so/],
      [{ event: 'a', data: '' }, /Name it "type"/],
      [{ price: 1 }, /^Event 2 has no data, id, retry or comment/],
      [null, /^Event 2 must be a string or an object/],
    ]) {
      const { output, error } = await outcome(toServerEvents(['a', item, 'b']));
      expect(output.toString()).to.equal('data: a\n\n');
      expect(error).to.be.instanceOf(TypeError).and.have.property('message').that.matches(message);
    }
  });

  it('gives an event before it asks for the next, also of a source without promises', () => {
    const steps = [];
    function* items() {
      for (const item of ['a', 'b']) {
        steps.push(item);
        yield item;
      }
    }
    for (const chunk of toServerEvents(items()).sync()) steps.push(chunk.toString());
    expect(steps).to.eql(['a', 'data: a\n\n', 'b', 'data: b\n\n']);
  });

  describe('keepAlive', () => {
    it('sends comments while the source is silent, from the start', async () => {
      const source = new PassThrough({ objectMode: true });
      const chunks = [];
      for await (const chunk of toServerEvents(source, { keepAlive: 2 })) {
        chunks.push(chunk.toString());
        if (chunks.length === 2) source.write('a');
        if (chunks.length === 4) source.end();
      }
      expect(chunks).to.eql([':\n\n', ':\n\n', 'data: a\n\n', ':\n\n']);
    });

    it('sends none to a consumer that is slower than its events', async () => {
      const chunks = [];
      for await (const chunk of toServerEvents(['a', 'b'].values(), { keepAlive: 1 })) {
        chunks.push(await sleep(10, chunk.toString()));
      }
      expect(chunks).to.eql(['data: a\n\n', 'data: b\n\n']);
    });

    it('is checked at the call, and needs the event loop', async () => {
      for (const keepAlive of [0, 2 ** 31]) expect(() => toServerEvents([], { keepAlive })).to.throw(RangeError);
      await using pipe = toServerEvents([], { keepAlive: 1 });
      expect(() => pipe.sync()).to.throw(TypeError, 'keepAlive');
    });
  });
});
