// Loading these takes longer than loading all the rest of the package, so it waits until a stream is made. A CommonJS
// module is the one way to load lazily that is synchronous, and that bundlers can follow.
import type * as stream from 'node:stream';

type Pumpify = new (streams: readonly NodeJS.ReadWriteStream[]) => stream.Duplex;

export = {
  readableStream: (): Pick<typeof stream, 'Duplex' | 'Readable'> => require('readable-stream'),
  pumpify: (): { ctor(options: object): Pumpify } => require('pumpify'),
};
