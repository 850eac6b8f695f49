import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { anySizes, cut, feed, hex, outcome, sweep } from '../support/sweep.js';
import { rejection } from '../support/time.js';

const { arrayCastPipe, byFrame, byRecord, byteSwapper, codecs, joinFrames } = io;
const records = (input, codec, options = undefined) =>
  sweep(
    input,
    (source) => byRecord(source, codec, options),
    () => io.byRecordStream(codec, options),
  );
const frames = (input, options = undefined) =>
  sweep(
    input,
    (source) => byFrame(source, options),
    () => io.byFrameStream(options),
  );

async function written(codec, values) {
  const chunks = [];
  await using writer = io.push((chunk) => chunks.push(chunk));
  for (const value of values) io.writeAs(writer, codec, value);
  await writer.end();
  return Buffer.concat(chunks);
}

describe('codecs', () => {
  it('read and write numbers as DataView does', async () => {
    const bytes = hex('81 92 a3 b4 c5 d6 e7 88');
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    const names = {
      u8: 'Uint8',
      i8: 'Int8',
      u16: 'Uint16',
      i16: 'Int16',
      u32: 'Uint32',
      i32: 'Int32',
      u64: 'BigUint64',
      i64: 'BigInt64',
      f32: 'Float32',
      f64: 'Float64',
    };
    for (const [name, method] of Object.entries(names)) {
      for (const order of name.endsWith('8') ? [''] : ['le', 'be']) {
        const value = await io.readAs(io.bufd(bytes), codecs[name + order]);
        expect(value, name + order).to.equal(view[`get${method}`](0, order === 'le'));
        expect(await written(codecs[name + order], [value])).to.eql(bytes.subarray(0, name.slice(1) / 8));
      }
    }
    expect(await byRecord(hex('fffffe'), codecs.i24be).toArray()).to.eql([-2]);
  });

  it('read and write varints', async () => {
    const [values, bytes] = [[0, 127, 128, 300, 2 ** 53 - 1], hex('00 7f 8001 ac02 ffffffffffffff0f')];
    expect([(await records(bytes, codecs.varint)).output, await written(codecs.varint, values)]).to.eql([
      values,
      bytes,
    ]);
    for (const bad of ['01 ffffffffffffff7f', `01 ${'80'.repeat(11)}`]) {
      const { output, error } = await records(hex(bad), codecs.varint);
      expect([output, error.code, error.offset]).to.eql([[1], 'ERR_PIPE_CORRUPT', 1]);
    }
  });

  it('nest in structs', async () => {
    const codec = codecs.struct({
      tag: codecs.bytes(2),
      name: codecs.prefixed(codecs.varint),
      at: codecs.struct({ x: codecs.i16le }),
    });
    const value = { tag: hex('cafe'), name: Buffer.from('hi'), at: { x: -2 } };
    const bytes = await written(codec, [value, value]);
    expect(bytes).to.eql(hex('cafe 02 6869 feff'.repeat(2)));
    expect(await records(bytes, codec)).to.eql({ output: [value, value], offsets: [7, 14], error: undefined });
    expect((await records(bytes.subarray(0, 13), codec)).error).to.include({ code: 'ERR_PIPE_TRUNCATED', offset: 7 });
    expect((await records(bytes, codec, { maxLength: 6 })).error).to.include({ code: 'ERR_PIPE_LIMIT', offset: 0 });
  });

  it('refuse values that do not fit, and never round them', async () => {
    const cases = [
      [codecs.u8, 256],
      [codecs.i16be, 1.5],
      [codecs.u32le, undefined],
      [codecs.f32le, '1'],
      [codecs.u64be, -1n],
      [codecs.varint, -1],
      [codecs.bytes(2), hex('00')],
      [codecs.prefixed(codecs.u8), Buffer.alloc(256)],
      [codecs.prefixed(codecs.u8), 'text'],
    ];
    for (const [codec, value] of cases)
      expect((await rejection(written(codec, [value]))).name).to.match(/^(Type|Range)Error$/);
    expect(() => codecs.struct({ 1: codecs.u8 })).to.throw(RangeError);
    expect(await rejection(byRecord('a', codecs.bytes(0)).toArray())).to.be.instanceOf(RangeError);
  });
});

describe('frames', () => {
  it('are refused at the limit on the prefix alone', async () => {
    const stream = new PassThrough();
    stream.write(hex('00000001 41 00000100'));
    const { output, error } = await outcome(byFrame(stream, { maxLength: 16 }));
    expect([output.join(), error.code, error.offset]).to.eql(['A', 'ERR_PIPE_LIMIT', 5]);
  });

  it('are all given before one that is cut short or has a bad prefix', async () => {
    for (const rest of ['00000003 41', '0000']) {
      const { output, error } = await frames(hex(`00000000 00000001 41 ${rest}`));
      expect([output.map(String), error.code, error.offset]).to.eql([['', 'A'], 'ERR_PIPE_TRUNCATED', 9]);
    }
    expect((await frames(hex('00 ff'), { prefix: codecs.i8 })).error).to.include({
      code: 'ERR_PIPE_CORRUPT',
      offset: 1,
    });
  });

  it('stand alone under copy', async () => {
    expect(
      (await byFrame(hex('00000001 41 00000001 42'), { copy: true }).toArray()).map((frame) => frame.buffer.byteLength),
    ).to.eql([1, 1]);
  });

  it('are joined from strings and bytes, as a pipe or a stream', async () => {
    const items = ['é', new Uint8Array(1)];
    for (const bytes of [joinFrames(items), feed(io.joinFramesStream(), items)])
      expect(await buffer(bytes)).to.eql(hex('00000002 c3a9 00000001 00'));
    expect(await rejection(buffer(joinFrames([5])))).to.be.instanceOf(TypeError);
  });

  it('property: survive a round trip under any prefix', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.uint8Array({ maxLength: 250, size: 'max' })),
        anySizes,
        fc.constantFrom('u8', 'u16le', 'u24be', 'u64be', 'varint'),
        async (items, sizes, name) => {
          const options = { prefix: codecs[name] };
          expect(await byFrame(cut(await buffer(joinFrames(items, options)), sizes), options).toArray()).to.eql(
            items.map((item) => Buffer.from(item)),
          );
        },
      ),
    ));
});

describe('a typed pipe', () => {
  const elements = async (pipe) => {
    const { output, error } = await outcome(pipe, { isItems: true });
    return [output.flatMap((chunk) => [...chunk]), error?.code];
  };

  it('shows aligned bytes without copying them', async () => {
    const floats = Float32Array.of(1.5, -2, 3);
    const pipe = arrayCastPipe(new Uint8Array(floats.buffer), Float32Array);
    expect([await pipe.extend(), pipe.window.buffer === floats.buffer]).to.eql([3, true]);
    pipe.release(1);
    expect([await pipe.extend(), [...pipe.window], pipe.position]).to.eql([0, [-2, 3], 1]);
    pipe.release(1);
    expect([...pipe.window]).to.eql([3]);
  });

  it('property: gives the same elements at any alignment and in either order', () =>
    fc.assert(
      fc.asyncProperty(
        fc.uint8Array({ maxLength: 99, size: 'max' }),
        anySizes,
        fc.constantFrom(Uint8Array, Int16Array, Uint32Array, BigInt64Array),
        fc.constantFrom('le', 'be'),
        async (data, sizes, type, order) => {
          const width = type.BYTES_PER_ELEMENT;
          const view = new DataView(data.buffer);
          const expected = Array.from({ length: Math.floor(data.length / width) }, (_, i) =>
            view[`get${type.name.replace('Array', '')}`](i * width, order === 'le'),
          );
          const cast = arrayCastPipe(cut(Buffer.from([0, ...data]).subarray(1), sizes), type);
          expect(await elements(byteSwapper(cast, order))).to.eql([
            expected,
            data.length % width ? 'ERR_PIPE_TRUNCATED' : undefined,
          ]);
        },
      ),
    ));

  it('reads a large file from an odd offset, and turns back into bytes', async () => {
    const data = Buffer.from(Float64Array.from({ length: 400_000 }, (_, i) => i).buffer);
    const pipe = arrayCastPipe(io.openFile(fileWith(Buffer.concat([hex('00'), data])), { start: 1 }), Float64Array);
    expect((await buffer(io.bufd(pipe))).equals(data)).to.equal(true);
  });

  it('refuses bad arguments', () => {
    expect(() => arrayCastPipe('', Array)).to.throw(TypeError);
    expect(() => byteSwapper(io.bufd(''), 'be')).to.throw(TypeError);
    expect(() => byteSwapper(arrayCastPipe('', Int16Array))).to.throw(RangeError);
  });
});
