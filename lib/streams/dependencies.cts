// Loading these takes longer than loading all the rest of the package, so it waits until a stream is made. A CommonJS
// module is the one way to load lazily that is synchronous, and that bundlers can follow.
import type * as stream from 'node:stream';

type Pumpify = new (streams: readonly NodeJS.ReadWriteStream[]) => stream.Duplex;

function canRequireBuiltins(): boolean {
  try {
    require('node:events');
    return true;
  } catch {
    return false;
  }
}

/**
 * In a bundle that is an ES module, these packages cannot require Node's own modules: esbuild leaves that to a global
 * `require`. So they are lent one while they load.
 */
function withRequire<T>(load: () => T): T {
  const mustLend = !canRequireBuiltins() && !('require' in globalThis);
  if (mustLend) Object.assign(globalThis, { require: process.getBuiltinModule });
  try {
    return load();
  } finally {
    if (mustLend) Reflect.deleteProperty(globalThis, 'require');
  }
}

export = {
  readableStream: (): Pick<typeof stream, 'Duplex' | 'Readable' | 'Transform'> =>
    withRequire(() => require('readable-stream')),
  pumpify: (): { ctor(options: object): Pumpify } => withRequire(() => require('pumpify')),
};
