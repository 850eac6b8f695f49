import { isUtf8 } from 'node:buffer';
import type { Batch } from '../core/stage.js';
import { standaloneText } from '../core/strings.js';
import { EVENT_ENTRIES, type EventTable, IN_OTHER, listEvents, TYPE_SLOTS, UNCHANGED } from '../simd/events.js';
import { decodeValidUtf8 } from '../text/utf.js';
import { DEFAULT_TYPE, type Reconnection, type ServerEvent } from './event.js';

/** Where each value is among an event's entries. */
const DATA = 1;
const TYPE = 3;
const ID = 5;
const RETRY = 7;
const TYPE_SLOT = 9;

/**
 * The events of a block, which must be asked for in order. Each is made only then, of substrings, so that it dies young.
 * The last one stands alone, because a loop that waits for more input may hold on to it.
 */
export class EventBlock implements Batch<ServerEvent> {
  readonly length: number;
  private readonly entries: Uint16Array;
  private readonly ascii: string;
  private readonly other: string;
  /** The type that each slot has. */
  private readonly types = new Array<string>(TYPE_SLOTS);

  /** The whole events in `window[0…limit]`, if there are some, they are valid UTF-8, and there is a kernel. */
  static of(window: Buffer, limit: number, reconnection: Reconnection): EventBlock | undefined {
    const table = listEvents(window, limit);
    if (!table) return undefined;
    const end = table.entries[EVENT_ENTRIES * (table.length - 1)];
    return isUtf8(window.subarray(0, end)) ? new EventBlock(table, reconnection) : undefined;
  }

  private constructor(
    table: EventTable,
    private readonly reconnection: Reconnection,
  ) {
    this.length = table.length;
    this.entries = table.entries;
    this.ascii = table.ascii.toString('latin1');
    this.other = decodeValidUtf8(table.other);
  }

  at(index: number): ServerEvent {
    const { entries, types, reconnection } = this;
    const first = EVENT_ENTRIES * index;
    const slot = entries[first + TYPE_SLOT];
    if (entries[first + TYPE] !== UNCHANGED) types[slot] = this.valueAt(first + TYPE) || DEFAULT_TYPE;
    if (entries[first + ID] !== UNCHANGED) reconnection.lastEventId = this.valueAt(first + ID);
    if (entries[first + RETRY] !== UNCHANGED) reconnection.retry = Number(this.valueAt(first + RETRY));
    const data = this.valueAt(first + DATA);
    if (index === this.length - 1) return this.lastEvent(types[slot], data);
    return { type: types[slot], data, id: reconnection.lastEventId };
  }

  /** The index in the window at which an event ends. */
  endOf(index: number): number {
    return this.entries[EVENT_ENTRIES * index];
  }

  private valueAt(entry: number): string {
    const start = this.entries[entry];
    const end = this.entries[entry + 1];
    return start < IN_OTHER ? this.ascii.substring(start, end) : this.other.substring(start - IN_OTHER, end);
  }

  private lastEvent(type: string, data: string): ServerEvent {
    const { reconnection } = this;
    // An id that is longer than the block came before it, and copying it for each block would not be linear.
    const mayShareId = reconnection.lastEventId.length < this.endOf(this.length - 1);
    if (mayShareId) reconnection.lastEventId = standaloneText(reconnection.lastEventId);
    return { type: standaloneText(type), data: standaloneText(data), id: reconnection.lastEventId };
  }
}
