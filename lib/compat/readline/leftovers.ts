// Under readline, the bytes that an interface has not delivered are gone, so a short input ends and frees what it holds.
// Here they wait in the input or hold it still. These functions free the same things, and lose as little as they can.
import type { ReadStream } from 'node:fs';
import { setImmediate } from 'node:timers';
import { closeFileEarly, hasLastChunk, isReadUnderWay } from '../../core/node-internals.js';
import type { StreamDescription } from '../../sources/stream/describe-stream.js';
import { endListenerCount, gatherForNextReader, hasReader } from '../../sources/stream/hand-back.js';
import { STALL_MS } from './limits.js';

/** Closes the descriptor of a file whose reading ahead reaches its end. The stream keeps its bytes. */
export function closeFileOnceRead(stream: ReadStream): void {
  // One that has ended closes itself. Without its descriptor, it would emit `close` before the code after a loop can listen.
  if (stream.readableEnded) return;
  if (hasLastChunk(stream)) closeFileEarly(stream);
  else if (isReadUnderWay(stream)) setTimeout(() => closeFileOnceRead(stream), 1).unref();
}

/**
 * Lets the input of a closed interface end, if all of it arrives, no reader comes for the rest, and something may be
 * waiting. The rest is then kept for our next reader.
 */
export function endIfUnclaimed(description: StreamDescription): void {
  const { stream, state, family, isSocket, isStdin } = description;
  const length = state.readableLength;
  if (family === 'emitter' || length === 0) return;
  const hasEndListener = (): boolean => endListenerCount(description) > 0;
  const timer = setTimeout(() => {
    timer.unref();
    if (state.destroyed || state.readableLength < length || hasReader(stream)) return;
    if (!hasLastChunk(stream)) {
      if (state.readableLength < state.readableHighWaterMark) timer.refresh();
    } else if (hasEndListener() || (isSocket && !isStdin)) {
      gatherForNextReader(description);
      stream.resume();
    }
  }, STALL_MS).unref();
  setImmediate(() => hasEndListener() && timer.ref());
}
