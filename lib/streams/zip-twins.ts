// The twins that compress, which have a `flush` as zlib's streams do.
import type { Duplex } from 'node:stream';
import { attach } from '../core/attach.js';
import { checkCallback, checkChoice } from '../core/options.js';
import type { BytePipe, ItemPipe } from '../core/types.js';
import { joinLines, type JoinOptions } from '../lines/join.js';
import { bytesOf } from '../sources/input.js';
import { ZipStage } from '../zip/zip-stage.js';
import { type ZipOptions, zipSettings } from '../zip/zip.js';
import { createTwin, type Intake } from './adapters.js';
import type { StreamOptions } from './options.js';
import { FLUSH } from './written-source.js';

/** A `Duplex` that compresses. */
export interface ZipStream extends Duplex {
  /** Lets the peer decode all that has been written so far. `callback` is called once that has been emitted or buffered. */
  flush(callback?: () => void): void;
  /** The same with one of zlib's kinds of flush, such as `Z_FULL_FLUSH`. To finish, call `end`. */
  flush(kind: number | undefined, callback?: () => void): void;
}

function zipTwin(toBytes: (input: never) => BytePipe, intake: Intake, options: ZipOptions & StreamOptions): ZipStream {
  const stage = new ZipStage(zipSettings(options));
  const stream = createTwin(
    (input: never) => attach(bytesOf(toBytes(input), options), stage, options),
    intake,
    options,
  );
  const flush = (first?: number | (() => void), second?: () => void): void => {
    const { flushKinds } = stage.settings;
    const kind = checkChoice('kind', typeof first === 'function' ? undefined : first, flushKinds) ?? flushKinds[0];
    const callback = checkCallback('callback', typeof first === 'function' ? first : second);
    if (!stream.writableEnded) {
      stage.announcedFlushes.push(kind);
      stream.write(FLUSH, callback);
    } else if (callback && (stream.writableFinished || stream.destroyed)) {
      process.nextTick(callback);
    } else if (callback) {
      stream.end(callback);
    }
  };
  return Object.assign(stream, { flush });
}

/** `zip` as a `Duplex`: bytes in, compressed bytes out. */
export function zipStream(options: ZipOptions & StreamOptions = {}): ZipStream {
  return zipTwin((bytes: BytePipe) => bytes, 'bytes', options);
}

/** A `Duplex` with lines in, and compressed bytes out. */
export function zipLinesStream(options: JoinOptions & ZipOptions & StreamOptions = {}): ZipStream {
  return zipTwin((lines: ItemPipe<string>) => joinLines(lines, options), 'lines', options);
}
