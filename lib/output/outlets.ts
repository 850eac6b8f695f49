import type { WritableStream } from 'node:stream/web';
import { asPipe } from '../core/any-pipe.js';
import { ignore } from '../core/errors.js';
import { isThenable } from '../core/options.js';
import { copyOf } from '../core/window-buffer.js';
import type { SinkDescription } from './describe-sink.js';
import { FileOutlet } from './file-outlet.js';
import { StreamOutlet } from './stream-outlet.js';
import type { Outlet, Writer } from './types.js';

function webOutlet(stream: WritableStream<Uint8Array>, owned: boolean): Outlet {
  const writer = stream.getWriter();
  return {
    write: (bytes) => writer.write(copyOf(bytes)),
    flush: ignore,
    async end() {
      if (owned) await writer.close();
      writer.releaseLock();
    },
    abort(error) {
      if (owned) writer.abort(error).catch(ignore);
      writer.releaseLock();
    },
  };
}

function writerOutlet(writer: Writer, owned: boolean): Outlet {
  // Only our own writers are known to copy what they are given.
  const isOurs = asPipe(writer) !== undefined;
  return {
    write: (bytes) => (writer.write(isOurs ? bytes : copyOf(bytes)) ? undefined : writer.drain()),
    flush: () => writer.flush(),
    end: () => (owned ? writer.end() : writer.drain()),
    abort: (error) => (owned ? writer.abort(error) : undefined),
  };
}

function functionOutlet(take: (chunk: Buffer) => unknown): Outlet {
  const write = (bytes: Buffer): Promise<unknown> | void => {
    const result = take(copyOf(bytes));
    return isThenable(result) ? Promise.resolve(result) : undefined;
  };
  return { write, flush: ignore, end: ignore, abort: ignore };
}

/** Takes hold of a sink. */
export function outletFor(description: SinkDescription): Outlet {
  const { owned } = description;
  switch (description.kind) {
    case 'function':
      return functionOutlet(description.sink);
    case 'file':
      return new FileOutlet(description.sink, owned);
    case 'web':
      return webOutlet(description.sink, owned);
    case 'writer':
      return writerOutlet(description.sink, owned);
    case 'stream':
      return new StreamOutlet(description.sink, owned);
  }
}
