// Runs a stage over every way of cutting its input, as a pipe, without promises and as a Duplex.
import { Readable } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { JSON_NULL, toDuplex } from 'node-iopipe';
import { turn } from './time.js';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Cuts bytes into chunks whose sizes repeat `sizes`. */
export function cut(bytes, sizes) {
  const chunks = [];
  for (let at = 0, i = 0; at < bytes.length;) chunks.push(bytes.subarray(at, (at += sizes[i++ % sizes.length])));
  return chunks;
}

/** Chunk sizes for `cut`, for property tests. */
export const anySizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 3000 })), {
  minLength: 1,
  maxLength: 6,
});

/** Yields each chunk in the same buffer, and spoils it afterwards, as a producer that saves memory would. */
function* reusing(chunks) {
  const buffer = Buffer.alloc(Math.max(0, ...chunks.map((chunk) => chunk.length)));
  for (const chunk of chunks) {
    yield buffer.subarray(0, chunk.copy(buffer));
    buffer.fill(0xee);
  }
}

async function* delayed(chunks) {
  for (const chunk of chunks) yield await turn(chunk);
}

/** Named functions that each make an input with the same bytes. */
function* deliveries(bytes) {
  const small = bytes.length <= 200;
  const unit = Math.ceil(bytes.length / 200);
  const random = cut(
    bytes,
    [3, 1, 7, 2, 13, 1, 1, 29].map((size) => size * unit + (small ? 0 : 1)),
  );
  yield ['whole', () => [bytes]];
  if (bytes.length <= 5000) yield ['byte by byte', () => cut(bytes, [1])];
  for (let at = 1; small && at < bytes.length; at++)
    yield [`cut at ${at}`, () => [bytes.subarray(0, at), bytes.subarray(at)]];
  yield ['random', () => random];
  yield ['with empty chunks', () => random.flatMap((chunk) => [Buffer.alloc(0), chunk, ''])];
  yield ['delayed', () => delayed(random)];
  yield ['in a reused buffer', () => reusing(random)];
  yield ['from a stream', () => Readable.from(random, { objectMode: false })];
}

/** Reads to the end or the error. Chunks of bytes or text are joined into `output`; items are listed in it. */
export async function outcome(iterable, { isItems = 'toArray' in iterable, slow = false } = {}) {
  const items = [];
  const offsets = [];
  let error;
  try {
    for await (const item of iterable) {
      items.push(item === JSON_NULL ? null : item);
      if ('offset' in iterable) offsets.push(iterable.offset);
      if (slow && items.length < 50) await turn();
    }
  } catch (thrown) {
    error = thrown;
  }
  const isText = typeof items[0] === 'string' || typeof iterable.window === 'string' || !!iterable.readableEncoding;
  return { output: isItems ? items : isText ? items.join('') : Buffer.concat(items), offsets, error };
}

/** `outcome` by way of `sync()`; or nothing, if the stage is one of those that need the event loop. */
export async function blockingOutcome(pipe) {
  const isAsyncStage = (error) =>
    /^sync\(\) cannot read through (zlib|an async stage|an async replacer|a replacer|a stage or schema)/.test(
      error?.message,
    );
  let blocking;
  try {
    blocking = pipe.sync();
  } catch (error) {
    await pipe.close();
    if (isAsyncStage(error)) return undefined;
    throw error;
  }
  const result = await outcome(blocking);
  return isAsyncStage(result.error) ? undefined : result;
}

/** Writes chunks into a stream with back-pressure, and never destroys it, so that only its own errors show. */
export function feed(stream, chunks) {
  (async () => {
    for await (const chunk of chunks) if (await new Promise((resolve) => stream.write(chunk, resolve))) return;
    stream.end();
  })();
  return stream;
}

const facts = (error) => error && { ...error, name: error.name, message: error.message };

/**
 * Checks that `stage(input)` gives the same output, offsets and error however the input arrives, and that its `sync()`
 * and its stream `twin` give the same too. Resolves to that outcome.
 */
export async function sweep(input, stage, twin = () => toDuplex(stage)) {
  const bytes = Buffer.from(input);
  const original = Buffer.from(bytes);
  let first;
  for (const [name, make] of deliveries(bytes)) {
    const result = await outcome(stage(make()));
    first ??= result;
    expect({ ...result, error: facts(result.error) }, `pipe, ${name}`).to.eql({ ...first, error: facts(first.error) });
    const blocking = Symbol.iterator in make() ? await blockingOutcome(stage(make())) : undefined;
    if (blocking) {
      expect({ ...blocking, error: facts(blocking.error) }, `sync, ${name}`).to.eql({
        ...first,
        error: facts(first.error),
      });
    }
    const stream = feed(twin(), make());
    const streamed = await outcome(stream, { isItems: stream.readableObjectMode, slow: name === 'whole' });
    expect([streamed.output, facts(streamed.error)], `stream, ${name}`).to.eql([first.output, facts(first.error)]);
  }
  expect(bytes.equals(original), "the caller's bytes are unchanged").to.equal(true);
  return first;
}

/** `sweep` for input that must give no error. Resolves to the output. */
export async function swept(input, stage, twin = undefined) {
  const { output, error } = await sweep(input, stage, twin);
  if (error) throw error;
  return output;
}
