// A device for openDevice, lineRanges and byLineReverse that reads an object by HTTP range requests:
//
//   const object = await describeObject('http://127.0.0.1:8000/');
//   for await (const line of byLineReverse(httpDevice(object))) console.log(line);
import { setTimeout as sleep } from 'node:timers/promises';

/** An answer that asking again would not change. */
export class Refusal extends Error {}

const changed = (url) => new Refusal(`${url} has changed since it was described. Start again.`);

/**
 * Resolves to `{ url, size, etag }`, which names one version of an object, and can be sent to other machines as JSON.
 * It asks for one byte and not for HEAD, which shows that ranges work and suits a URL that is signed for GET.
 */
export function describeObject(url, options = {}) {
  return withRetries(options, async (signal) => {
    const response = await get(url, { range: 'bytes=0-0' }, signal);
    const { status, headers } = response;
    // An empty object has no byte 0. Some servers say so, and others send all of it.
    if (status === 416 || (status === 200 && headers.get('content-length') === '0')) return { url, size: 0 };
    const { size } = rangeOf(url, response, 0, 0);
    const etag = headers.get('etag');
    // A weak ETag or a date can stay the same while the bytes change.
    if (!etag || etag.startsWith('W/')) throw new Refusal(`${url} has no strong ETag, so a change would go unnoticed.`);
    return { url, size, etag };
  });
}

/** Makes a device over what `describeObject` gave. The options are `retries`, `backOffMs` and `timeoutMs`. */
export function httpDevice(object, options = {}) {
  const closed = new AbortController();
  return {
    size: () => object.size,
    close: () => closed.abort(),
    read(buffer, position) {
      if (position >= object.size) return 0;
      const target = buffer.subarray(0, object.size - position);
      const attempt = (signal) => readRange(object, target, position, signal);
      return withRetries({ ...options, signal: closed.signal }, attempt);
    },
  };
}

/** Makes one request for all of `target`, and resolves to how many bytes came. */
async function readRange({ url, size, etag }, target, position, signal) {
  const last = position + target.length - 1;
  const response = await get(url, { range: `bytes=${position}-${last}`, 'if-range': etag }, signal);
  // A changed object comes whole. A server that ignores If-Range sends a part of it, or finds that it is too short.
  if (response.status === 416 || response.headers.get('etag') !== etag) throw changed(url);
  const range = rangeOf(url, response, position, last);
  if (range.size !== size) throw changed(url);
  if (range.first !== position || range.last < position || range.last > last) {
    throw new Refusal(`${url} sent bytes ${range.first}-${range.last} in place of ${position}-${last}.`);
  }
  let count = 0;
  try {
    for await (const chunk of response.body) {
      if (position + count + chunk.length > range.last + 1) throw new Refusal(`${url} sent more than its range.`);
      target.set(chunk, count);
      count += chunk.length;
    }
  } catch (error) {
    // What came before the break is good. It makes a short read, so the next request starts at the byte reached.
    if (count === 0 || error instanceof Refusal) throw error;
  }
  if (count === 0) throw new Error(`${url} sent none of its range.`);
  return count;
}

async function get(url, headers, signal) {
  const response = await fetch(url, { headers: { ...headers, 'accept-encoding': 'identity' }, signal });
  const { status } = response;
  if (status === 200 || status === 206 || status === 416) return response;
  const mayPass = status >= 500 || status === 408 || status === 429;
  const message = `${url} answered with status ${status}.`;
  if (!mayPass) throw new Refusal(message);
  throw Object.assign(new Error(message), { retryAfterMs: delayOf(response.headers.get('retry-after')) });
}

/** `Retry-After` is a number of seconds or a date. No server can make us wait for more than five minutes. */
function delayOf(retryAfter) {
  const delay = /^\d+$/.test(retryAfter) ? 1000 * retryAfter : Date.parse(retryAfter) - Date.now();
  return Math.min(delay || 0, 300_000);
}

/** Which bytes of the object a response has, where those from `from` to `to` were asked for. */
function rangeOf(url, { status, headers }, from, to) {
  // A server may answer a range that is the whole object as if none had been asked for.
  const isWhole = status === 200 && from === 0 && headers.get('content-length') === `${to + 1}`;
  if (status !== 206 && !isWhole) throw new Refusal(`${url} ignores Range.`);
  // The offsets would be those of the compressed bytes.
  const encoding = headers.get('content-encoding') ?? 'identity';
  if (encoding !== 'identity') throw new Refusal(`${url} is sent as ${encoding}, which cannot be read in parts.`);
  if (isWhole) return { first: 0, last: to, size: to + 1 };
  const match = /^bytes (\d+)-(\d+)\/(\d+)$/.exec(headers.get('content-range'));
  if (!match) throw new Refusal(`${url} sent no Content-Range with a size.`);
  const [first, last, size] = match.slice(1).map(Number);
  return { first, last, size };
}

/** Runs `attempt` until it succeeds, with waits that double. They vary, so that workers do not all come back at once. */
async function withRetries({ retries = 5, backOffMs = 200, timeoutMs = 30_000, signal }, attempt) {
  for (let failures = 0; ; failures++) {
    signal?.throwIfAborted();
    let delay = backOffMs * 2 ** failures * (0.5 + Math.random() / 2);
    const request = new AbortController();
    const cancel = () => request.abort();
    const timer = setTimeout(() => request.abort(new Error(`No answer came in ${timeoutMs} ms.`)), timeoutMs);
    signal?.addEventListener('abort', cancel);
    try {
      return await attempt(request.signal);
    } catch (error) {
      if (error instanceof Refusal || failures >= retries) throw error;
      delay = Math.max(delay, error.retryAfterMs ?? 0);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
      // This drops a body that is not read, which may be the whole object.
      cancel();
    }
    await sleep(delay, undefined, { signal });
  }
}
