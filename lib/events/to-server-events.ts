import { attach } from '../core/attach.js';
import { badType, checkCount, checkPipeOptions, MAX_TIMER_MS, type PipeOptions } from '../core/options.js';
import type { ByteOutput, ByteStage } from '../core/stage.js';
import type { BytePipe } from '../core/types.js';
import { JOIN_LENGTH } from '../lines/join.js';
import { type Items, itemsOf } from '../sources/input.js';
import { DEFAULT_TYPE } from './event.js';

/** A server-sent event to write. It needs at least one of `data`, `id`, `retry` and `comment`. */
export interface OutgoingServerEvent {
  /** Any text. Each of its line ends arrives as LF. Without it, the client's listeners are not called. */
  data?: string;
  /** The name that the client listens for: `'message'` by default. It needs `data`. */
  type?: string;
  /** What the client sends as `Last-Event-ID` when it reconnects. `''` makes it send none. */
  id?: string | number;
  /** How many milliseconds the client is to wait before it reconnects. */
  retry?: number;
  /** Any text, which the client ignores. */
  comment?: string;
}

const LINE_ENDS = /\r\n?|\n/g;

/** An item as it is sent, with its blank line. `number` counts from 1, for errors. */
function eventText(item: unknown, number: number): string {
  if (typeof item === 'string') return `${fieldLines('data: ', item)}\n`;
  if (typeof item !== 'object' || item === null) throw badType(`Event ${number}`, 'a string or an object', item);
  const { comment, retry, type, id, data, event } = item as Record<string, unknown>;
  const refuse = (field: string, expected: string, value: unknown): TypeError =>
    badType(`The ${field} of event ${number}`, expected, value);
  let text = '';
  if (comment !== undefined) {
    if (typeof comment !== 'string') throw refuse('comment', 'a string', comment);
    text += fieldLines(': ', comment);
  }
  if (retry !== undefined) {
    if (!isDelay(retry)) throw refuse('retry', 'a whole number of at least 0', retry);
    text += `retry: ${retry}\n`;
  }
  if (type !== undefined) {
    if (typeof type !== 'string' || hasLineEnd(type)) throw refuse('type', 'a string without CR or LF', type);
    if (data === undefined) throw new TypeError(`Event ${number} has no data, so no client would see it. Give it ''.`);
    if (type !== DEFAULT_TYPE) text += `event: ${type}\n`;
  } else if (event !== undefined) {
    throw new TypeError(`Event ${number} has the key "event", which would be lost. Name it "type".`);
  }
  if (id !== undefined) {
    if (!isId(id)) throw refuse('id', 'a finite number, or a string without CR, LF or NUL', id);
    text += `id: ${id}\n`;
  }
  if (data !== undefined) {
    if (typeof data !== 'string') throw refuse('data', 'a string (JSON.stringify makes one)', data);
    text += fieldLines('data: ', data);
  }
  if (text === '') throw new TypeError(`Event ${number} has no data, id, retry or comment. Put its content in data.`);
  return `${text}\n`;
}

/** A reader drops one space after the colon, so the one in `prefix` keeps those of the value. */
function fieldLines(prefix: string, value: string): string {
  return `${prefix}${hasLineEnd(value) ? value.replace(LINE_ENDS, `\n${prefix}`) : value}\n`;
}

function hasLineEnd(text: string): boolean {
  return text.includes('\n') || text.includes('\r');
}

function isDelay(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** A client ignores an id with a NUL. */
function isId(value: unknown): value is string | number {
  return typeof value === 'string' ? !hasLineEnd(value) && !value.includes('\0') : Number.isFinite(value);
}

/** The options of {@link toServerEvents}. */
export interface ServerEventOutputOptions extends PipeOptions {
  /**
   * Sends a comment after each silence of this many milliseconds, so that no proxy drops the connection.
   * @defaultValue none
   */
  keepAlive?: number;
}

class EventWriter implements ByteStage<readonly unknown[]> {
  readonly asyncPart: string | undefined;
  /** The first step runs without input, so that the silence before the first event is timed too. */
  pending = true;
  private written = 0;

  constructor(private readonly keepAlive: number | undefined) {
    this.asyncPart = keepAlive === undefined ? undefined : 'keepAlive';
  }

  transform(items: readonly unknown[], out: ByteOutput): number {
    this.pending = false;
    this.timeSilence(out);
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

  /** A comment comes only in place of a wait, so comments neither pile up for a slow consumer nor crowd out its events. */
  wake(_items: readonly unknown[], out: ByteOutput): void {
    out.push(':\n\n');
    this.timeSilence(out);
  }

  reset(): void {
    this.pending = true;
    this.written = 0;
  }

  private timeSilence(out: ByteOutput): void {
    if (this.keepAlive !== undefined) out.wakeAfter(this.keepAlive, { ref: false });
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
  const { keepAlive } = options;
  if (keepAlive !== undefined) checkCount('keepAlive', keepAlive, 1, MAX_TIMER_MS);
  return attach(itemsOf<unknown>(items, options), new EventWriter(keepAlive), options);
}
