import { expect } from 'chai';
import { byCSVRow, byCSVRowStream } from 'node-iopipe';
import { sweep } from './sweep.js';

/** Reads CSV over every way of cutting it, and resolves to the rows, their offsets and the error. */
export const sweepCSV = (input, options = {}) =>
  sweep(
    input,
    (chunks) => byCSVRow(chunks, options),
    () => byCSVRowStream(options),
  );

/** The rows of input that must give no error. */
export async function rowsOf(input, options = {}) {
  const { output, error } = await sweepCSV(input, options);
  if (error) throw error;
  return output;
}

/** Expects some rows, and then an error with these properties, whose message has each of `words`. */
export async function expectRefusal(input, options, rows, properties, ...words) {
  const { output, error } = await sweepCSV(input, options);
  expect(output).to.eql(rows);
  expect(error).to.include({ code: 'ERR_PIPE_CSV', ...properties });
  for (const word of words) expect(error.message).to.include(word);
}

const describeError = (error) => `${error.code} ${error.line}:${error.column} @${error.offset} ${error.message}`;

/** All that reading with `onSkip` shows, in its order: each row with its offset, each skipped error, and the last one. */
export async function eventsOf(input, options = {}) {
  const events = [];
  const rows = byCSVRow(input, { ...options, onSkip: (error) => events.push(describeError(error)) });
  await rows.forEach((row) => events.push([row, rows.offset])).catch((error) => events.push(describeError(error)));
  return events;
}

/** The rows, and the code and line of each error that is stepped over, in their order. */
export async function skipping(input, options = {}) {
  const events = [];
  const rows = byCSVRow(input, { ...options, onSkip: (error) => events.push(`${error.code} ${error.line}`) });
  for await (const row of rows) events.push(row);
  return events;
}
