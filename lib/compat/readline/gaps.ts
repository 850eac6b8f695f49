import type { Readable } from 'node:stream';
import { warn } from '../../core/errors.js';
import { isGatherer, isReadingEvent } from '../../sources/stream/hand-back.js';

export function describeGap(lineCount: number, maxBacklog: number): string {
  return `${lineCount} lines were dropped, because nobody was reading and over maxBacklog (${maxBacklog} bytes) of them had come. Start to read sooner, call pause() until then, or raise maxBacklog.`;
}

/** Warns of a gap when someone next reads the stream. Until then nobody has missed the lines. */
export function warnNextReader(stream: Readable, gap: string): void {
  const onNewListener = (event: string | symbol, listener: object): void => {
    if (!isReadingEvent(event) || isGatherer(listener)) return;
    stream.removeListener('newListener', onNewListener);
    warn('IOPIPE_UNREAD', gap);
  };
  stream.on('newListener', onNewListener);
}
