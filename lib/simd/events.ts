import { eventsWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

const eventsKernel = lazyKernel<{
  INPUT: number;
  ASCII: number;
  OTHER: number;
  OUTPUT: number;
  list(length: number): number;
}>(eventsWasm);

/** The most bytes that `listEvents` takes. It is the kernel's `CAPACITY`. */
export const EVENTS_CAPACITY = 32 * 1024;

/** How many `entries` an event has. */
export const EVENT_ENTRIES = 10;
/** How many types the kernel remembers. */
export const TYPE_SLOTS = 16;
/** A flag in a value's start: it is in the text `other`. */
export const IN_OTHER = 0x8000;
/** In place of a value's start: it is what it was for the event before; a type, for the last event with its slot. */
export const UNCHANGED = 0xffff;

/** The server-sent events of a block. */
export interface EventTable {
  /** How many there are. */
  readonly length: number;
  /**
   * For each, the index just past the first byte of its blank line, the start and end of its data, type, id and retry,
   * and the slot of its type. Starts and ends count the UTF-16 code units of a text, and are wrong for invalid UTF-8.
   */
  readonly entries: Uint16Array;
  /** The values that are ASCII, and the others. Both are borrowed until the next call. */
  readonly ascii: Buffer;
  readonly other: Buffer;
}

/**
 * Lists the whole events in `bytes[0…length]`, which start between two events. Gives nothing if there is none, or no
 * kernel: the fallback is to read each event by itself.
 */
export function listEvents(bytes: Buffer, length: number): EventTable | undefined {
  const kernel = eventsKernel();
  if (!kernel) return undefined;
  const { INPUT, ASCII, OTHER, OUTPUT, memory } = kernel;
  const count = kernel.list(bytes.copy(memory, INPUT, 0, length));
  if (count === 0) return undefined;
  return {
    length: count,
    entries: new Uint16Array(memory.buffer, OUTPUT + 4, EVENT_ENTRIES * count).slice(),
    ascii: memory.subarray(ASCII, ASCII + memory.readUInt16LE(OUTPUT)),
    other: memory.subarray(OTHER, OTHER + memory.readUInt16LE(OUTPUT + 2)),
  };
}
