// Serves one file on loopback as an object store does, with Range, If-Range and a strong ETag.
// Try it with: node examples/range-server.js access.log 8000
import fs from 'node:fs';
import http from 'node:http';
import { pipeline } from 'node:stream/promises';
import { openFile } from 'node-iopipe';

/** Answers a request with the file at `path`, or a range of it. */
export async function sendFile(path, request, response) {
  let handle;
  try {
    // One handle gives both the ETag and the bytes, so they agree even if the file is replaced meanwhile.
    handle = await fs.promises.open(path);
    const range = writeHead(await handle.stat({ bigint: true }), request.headers, response);
    await pipeline(openFile(handle, { ...range, keepOpen: true }), response);
  } catch (error) {
    if (response.headersSent) response.destroy();
    else response.writeHead(error.code === 'ENOENT' ? 404 : 500).end();
  } finally {
    await handle?.close();
  }
}

/** Writes the status and the headers, and returns the range of the file that is to follow. */
function writeHead(stats, headers, response) {
  const size = Number(stats.size);
  const etag = `"${stats.ino}-${size}-${stats.ctimeNs}"`;
  const match = /^bytes=(\d+)-(\d*)$/.exec(headers.range);
  // HTTP lets a server send everything for a kind of range that it does not know.
  if (!match || (headers['if-range'] ?? etag) !== etag) {
    response.writeHead(200, { etag, 'content-length': size });
    return { start: 0, length: size };
  }
  const start = Number(match[1]);
  const last = Math.min(Number(match[2] || Infinity), size - 1);
  if (start > last) {
    response.writeHead(416, { 'content-range': `bytes */${size}` });
    return { start: 0, length: 0 };
  }
  const length = last - start + 1;
  response.writeHead(206, { etag, 'content-length': length, 'content-range': `bytes ${start}-${last}/${size}` });
  return { start, length };
}

if (process.argv[1] === import.meta.filename) {
  const [path, port = 0] = process.argv.slice(2);
  const server = http.createServer((request, response) => sendFile(path, request, response));
  server.listen(Number(port), '127.0.0.1', () => console.log(`Listening on port ${server.address().port}`));
}
