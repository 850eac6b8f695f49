// JSON-RPC over stdin and stdout, with requests in flight together and cancellation. By lines, it is a server for the
// Model Context Protocol. With --content-length, it has the framing of a language server.
// Try it with: echo '{"jsonrpc":"2.0","id":1,"method":"wait","params":{"ms":5}}' | node examples/json-rpc.js
import { setTimeout as sleep } from 'node:timers/promises';
import { byFrame, byJSONLine, joinFrames, serve } from 'node-iopipe';

const wait = ({ ms }, signal) => sleep(ms, `Waited ${ms} ms.`, { signal });
const WAIT_TOOL = { name: 'wait', inputSchema: { type: 'object', properties: { ms: { type: 'number' } } } };

/** What can cancel each request that is in flight, by its id. */
const inFlight = new Map();
const MAX_IN_FLIGHT = 64;

const METHODS = new Map(
  Object.entries({
    wait,
    inFlight: () => inFlight.size - 1,
    '$/cancelRequest': ({ id }) => inFlight.get(id)?.abort(),
    'notifications/cancelled': ({ requestId }) => inFlight.get(requestId)?.abort('no reply'),
    initialize: ({ protocolVersion }) => ({
      protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name: 'waiter', version: '1.0.0' },
    }),
    ping: () => ({}),
    'tools/list': () => ({ tools: [WAIT_TOOL] }),
    'tools/call': async (call, signal) => ({ content: [{ type: 'text', text: await wait(call.arguments, signal) }] }),
  }),
);

const failure = (id, code, message) => ({ jsonrpc: '2.0', id, error: { code, message } });

async function call({ id, method, params = {} }, connection) {
  if (!METHODS.has(method)) return failure(id, -32601, `There is no method ${method}.`);
  if (id !== undefined && inFlight.size >= MAX_IN_FLIGHT) return failure(id, -32000, 'The server is busy.');
  const cancel = new AbortController();
  const signal = AbortSignal.any([cancel.signal, connection.signal]);
  inFlight.set(id, cancel);
  try {
    return { jsonrpc: '2.0', id, result: (await METHODS.get(method)(params, signal)) ?? null };
  } catch (error) {
    if (cancel.signal.reason === 'no reply') return undefined;
    return failure(id, cancel.signal.aborted ? -32800 : -32603, error.message);
  } finally {
    inFlight.delete(id);
  }
}

async function answer(message, connection) {
  if (typeof message?.method !== 'string' || typeof message.id === 'object')
    return failure(null, -32600, 'That is no request.');
  const reply = await call(message, connection);
  // A notification has no id, and gets no reply.
  return message.id === undefined ? undefined : reply;
}

const notJSON = (error) => failure(null, -32700, error.message);

function answerFrame(frame, connection) {
  try {
    return answer(JSON.parse(frame), connection);
  } catch (error) {
    return notJSON(error);
  }
}

const stdio = { input: process.stdin, output: process.stdout };
// There is room for more than the requests in flight, so that a cancellation is always read.
const options = { concurrency: 2 * MAX_IN_FLIGHT, ordered: false, maxLength: 2 ** 22, onError: notJSON };
if (process.argv.includes('--content-length')) {
  const framing = { prefix: 'content-length' };
  const encode = (reply) => joinFrames([JSON.stringify(reply)], framing);
  await serve(stdio, (input) => byFrame(input, framing), answerFrame, { ...options, encode });
} else {
  await serve(stdio, byJSONLine, answer, { ...options, encode: JSON.stringify, onSkip: notJSON });
}
