import { checkCount, checkPipeOptions, type PipeOptions } from '../core/options.js';
import { MAX_TIMER_MS } from '../core/silence.js';
import { attach } from '../core/stage.js';
import type { ByteOutput, BytePipe, ByteStage } from '../core/types.js';
import { JOIN_LENGTH } from '../lines/join.js';
import { isPlainArray, itemsOfArray } from '../sources/chunks/array-feed.js';
import { type Items, itemsOf } from '../sources/input.js';
import { eventText, type OutgoingServerEvent } from './event-text.js';
import { keptAlive } from './keep-alive.js';

/** The options of {@link toServerEvents}. */
export interface ServerEventOutputOptions extends PipeOptions {
  /** Sends a comment after each silence of this many milliseconds, so that no proxy drops the connection. */
  keepAlive?: number;
}

class EventWriter implements ByteStage<readonly unknown[]> {
  private written = 0;

  transform(items: readonly unknown[], out: ByteOutput): number {
    let text = '';
    let count = 0;
    try {
      while (count < items.length && text.length < JOIN_LENGTH) {
        this.written++;
        text += eventText(items[count++], this.written);
      }
    } finally {
      out.push(text);
    }
    return count;
  }

  reset(): void {
    this.written = 0;
  }
}

/**
 * Makes a byte pipe of server-sent events, each sent as soon as it is there. A string is an event's data. It is the
 * inverse of `byServerEvent`. An item that cannot be written is a `TypeError`, which comes after every event before it.
 *
 * @example
 * response.writeHead(200, { 'Content-Type': 'text/event-stream' }).flushHeaders();
 * await pipeline(toReadable(toServerEvents(updates, { keepAlive: 15_000 })), response);
 */
export function toServerEvents(
  items: Items<OutgoingServerEvent | string>,
  options: ServerEventOutputOptions = {},
): BytePipe {
  checkPipeOptions(options);
  const { keepAlive, signal, maxWindow } = options;
  if (keepAlive !== undefined) checkCount('keepAlive', keepAlive, 1, MAX_TIMER_MS);
  const source = isPlainArray(items) ? itemsOfArray<unknown>(items) : itemsOf<unknown>(items, options);
  const pipe = attach(source, new EventWriter(), options);
  // A source that gives its next item without a promise may still take long over it, and no event waits for that.
  pipe.gather = 1;
  return keepAlive === undefined ? pipe : keptAlive(pipe, keepAlive, { signal, maxWindow });
}
