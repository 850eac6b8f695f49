import { types } from 'node:util';
import type { ArrayPipe } from '../../core/array-pipe.js';
import { unlinkInput } from '../../core/base-pipe.js';
import { startBlocking } from '../../core/blocking.js';
import { ignore } from '../../core/errors.js';
import type { Status } from '../../core/links.js';
import { describeInput, itemsOf } from '../../sources/input.js';
import { RawNumber } from '../syntax/numbers.js';
import type { Layout, Replacer } from './layout.js';

/** About how much text one step makes. */
const ENOUGH = 32 * 1024;
/** Deeper values are walked here, because `JSON.stringify` recurses. */
const SHALLOW = 16;
/** About how many values from the top are looked through for streams. */
const NEAR = 1000;
/** How many containers that code gave may be open. Code can make them without end; data cannot. */
const MAX_COMPUTED_DEPTH = 10_000;

/** A container that is being written, or the lines of NDJSON. */
interface Frame {
  readonly value: object;
  /** The keys of an object. */
  readonly keys: readonly string[] | undefined;
  /** The length that an array had at its start. A replacer may change it. */
  readonly length: number;
  /** The elements of an async iterable. */
  readonly items: ArrayPipe<unknown> | undefined;
  readonly closer: string;
  /** How many of the open containers, down to this one, were given by code. */
  readonly computedDepth: number;
  index: number;
}

const isAsyncIterable = (value: object): value is AsyncIterable<unknown> => Symbol.asyncIterator in value;

/**
 * Takes a value's rough length from `budget`, and returns what is left. The result is negative if the value is too big,
 * or has anything that `JSON.stringify` would not write as we do.
 */
function budgetAfter(value: unknown, budget: number, depth: number): number {
  if (typeof value === 'string') return budget - value.length - 3;
  if (typeof value === 'bigint' || typeof value === 'function') return -1;
  if (typeof value !== 'object' || value === null) return budget - 8;
  if (depth === SHALLOW) return -1;
  const { toJSON } = value as { toJSON?: unknown };
  if (toJSON !== undefined) return toJSON === Date.prototype.toJSON ? budget - 26 : -1;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length && budget >= 0; i++) budget = budgetAfter(value[i], budget, depth + 1);
    return budget - 2;
  }
  if (isAsyncIterable(value)) return -1;
  const before = budget;
  for (const key in value) {
    budget = budgetAfter((value as Record<string, unknown>)[key], budget - key.length, depth + 1);
    if (budget < 0) break;
  }
  return budget === before && types.isBigIntObject(value) ? -1 : budget - 2;
}

/**
 * Turns a value into JSON a piece at a time, with no recursion. Small plain parts go to `JSON.stringify` whole, unless
 * there is a replacer, which could put anything in them.
 */
export class Printer {
  /** The text made and not yet taken. */
  text = '';
  /** The pipes that it meets are to be read without promises. */
  blocks = false;
  private readonly frames: Frame[] = [];
  private readonly open = new Set<object>();
  /** The streams that have been taken hold of ahead of their turn. */
  private readonly claimed = new Map<object, ArrayPipe<unknown>>();

  /** `wake` is called when an async iterable has more. Without it, async iterables are refused. */
  constructor(
    private readonly layout: Layout,
    private readonly replacer?: Replacer,
    private readonly keepOpen?: boolean,
    private readonly wake?: () => void,
  ) {}

  /** The pipes that it has taken hold of. */
  get inputs(): ArrayPipe<unknown>[] {
    return [...this.claimed.values(), ...this.frames.flatMap((frame) => frame.items ?? [])];
  }

  /**
   * Takes hold of the streams and pipes near the top of a value. One that waits for its turn unwatched would throw its
   * error at the process, and stay open after an early close. One that a replacer may leave out is not ours to close.
   */
  claimStreams(root: unknown): void {
    const queue = [root];
    for (const value of queue) {
      if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || this.claimed.has(value)) continue;
      if (isAsyncIterable(value)) {
        if (value === root || describeInput(value).kind !== 'iterable') this.claimed.set(value, this.itemsIn(value));
      } else if (queue.length < NEAR && !('toJSON' in value) && !this.replacer?.replace) {
        const keys = Array.isArray(value) ? value.slice(0, NEAR).keys() : this.keysOf(value).slice(0, NEAR);
        for (const key of keys) queue.push(Object.getOwnPropertyDescriptor(value, key)?.value);
      }
    }
  }

  /** Starts on a value; without a `holder`, on a document. Returns false, and writes nothing, if JSON has no form for it. */
  begin(given: unknown, key: string | number = '', holder?: object, isMember = false): boolean {
    const { layout, replacer } = this;
    let value = given;
    const hasToJSON =
      !(value instanceof RawNumber) && typeof (value as { toJSON?: unknown } | null)?.toJSON === 'function';
    if (hasToJSON) value = (value as { toJSON(key: string): unknown }).toJSON(String(key));
    if (replacer?.replace) value = replacer.replace.call(holder ?? { '': given }, String(key), value);
    if (value === undefined || typeof value === 'function' || typeof value === 'symbol') return false;
    if (isMember) {
      this.text += layout.next() + JSON.stringify(key);
      layout.keyed();
    }
    if (typeof value === 'bigint' || value instanceof RawNumber) {
      this.text += layout.next() + value.toString();
    } else if (typeof value === 'object' && types.isBigIntObject(value)) {
      this.text += layout.next() + BigInt.prototype.toString.call(value);
    } else if (typeof value !== 'object' || value === null || isBoxedScalar(value) || isRawJSON(value)) {
      this.text += layout.next() + JSON.stringify(value);
    } else if (!hasToJSON && !replacer && budgetAfter(value, ENOUGH, 0) >= 0) {
      this.text += layout.next() + this.stringify(value, layout.margin);
    } else {
      const isList = Array.isArray(value) || isAsyncIterable(value);
      const isComputed = hasToJSON || value !== given || this.isComputed(key);
      this.enter(value, isList ? ']' : '}', !Array.isArray(value) && isList, isComputed);
      this.text += layout.open(isList ? '[' : '{');
    }
    return true;
  }

  /** Starts on items that are each a document, with a line break after it. */
  beginLines(items: ArrayPipe<unknown>): void {
    this.enter(items, '', true, false);
  }

  /** Writes on until there is enough text. Gives `'data'` if there is more to do at once. */
  advance(): Status {
    const { frames } = this;
    while (frames.length > 0) {
      if (this.text.length >= ENOUGH) return 'data';
      const frame = frames[frames.length - 1];
      const status = this.nextIn(frame);
      if (status === 'end') this.leave(frame);
      else if (status === 'pause') return 'data';
      else if (status !== 'data') return status;
    }
    return 'end';
  }

  /** Closes the async iterables that are being read. */
  async close(destroy: boolean): Promise<void> {
    const all = new Set([...this.frames.splice(0).flatMap((frame) => frame.items ?? []), ...this.claimed.values()]);
    await Promise.all([...all].map((items) => unlinkInput(items, destroy, this.keepOpen)));
  }

  private itemsIn(value: AsyncIterable<unknown>): ArrayPipe<unknown> {
    return this.claimed.get(value) ?? itemsOf(value, { keepOpen: this.keepOpen });
  }

  private keysOf(value: object): readonly string[] {
    return this.replacer?.keys ?? Object.keys(value);
  }

  /** Whether code gives the child at `key` of the innermost container. Near the top, that is not worth finding out. */
  private isComputed(key: string | number): boolean {
    if (this.frames.length < SHALLOW) return false;
    const { value } = this.frames[this.frames.length - 1];
    return types.isProxy(value) || Object.getOwnPropertyDescriptor(value, key)?.value === undefined;
  }

  private enter(value: object, closer: string, isAsync: boolean, isComputed: boolean): void {
    const { wake } = this;
    const computedDepth = (this.frames.at(-1)?.computedDepth ?? 0) + Number(isComputed);
    if (computedDepth > MAX_COMPUTED_DEPTH) {
      throw new RangeError(
        `Cannot write JSON whose toJSON methods, getters or replacer nest more than ${MAX_COMPUTED_DEPTH} deep. They may be circular.`,
      );
    }
    if (this.open.has(value)) throw new TypeError('Cannot write a circular structure as JSON.');
    if (isAsync && !wake) throw new TypeError('Cannot write an async iterable here. Loop over it, or use toJSON.');
    const items = isAsync ? this.itemsIn(value as AsyncIterable<unknown>) : undefined;
    if (items) items.reader = { wake: wake! };
    this.open.add(value);
    this.frames.push({
      value,
      keys: closer === '}' ? this.keysOf(value) : undefined,
      length: Array.isArray(value) ? value.length : 0,
      items,
      closer,
      computedDepth,
      index: 0,
    });
  }

  private leave({ value, items, closer }: Frame): void {
    this.frames.pop();
    this.open.delete(value);
    if (items) unlinkInput(items, false, this.keepOpen).catch(ignore);
    if (closer) this.text += this.layout.close(closer);
  }

  private element(value: unknown, key: string | number, holder?: object): void {
    if (!this.begin(value, key, holder)) this.text += `${this.layout.next()}null`;
  }

  private nextIn(frame: Frame): Status | 'pause' {
    if (frame.items) return this.nextItem(frame, frame.items);
    if (frame.keys) return this.nextMember(frame, frame.keys);
    return this.replacer ? this.nextElement(frame) : this.nextElements(frame);
  }

  private nextMember(frame: Frame, keys: readonly string[]): Status {
    if (frame.index === keys.length) return 'end';
    const key = keys[frame.index++];
    this.begin((frame.value as Record<string, unknown>)[key], key, frame.value, true);
    return 'data';
  }

  private nextElement(frame: Frame): Status {
    if (frame.index === frame.length) return 'end';
    const index = frame.index++;
    this.element((frame.value as unknown[])[index], index, frame.value);
    return 'data';
  }

  private nextElements(frame: Frame): Status {
    const { layout } = this;
    const array = frame.value as unknown[];
    const from = frame.index;
    if (from >= array.length) return 'end';
    for (let budget = ENOUGH; frame.index < array.length; frame.index++) {
      budget = budgetAfter(array[frame.index], budget, 1);
      if (budget < 0) break;
    }
    if (frame.index === from) {
      this.element(array[from], frame.index++, array);
    } else {
      // The run is written as an array one level up, whose brackets and their margins are then cut off.
      const outer = layout.margin.slice(0, layout.margin.length - layout.indent.length);
      const run = this.stringify(Array.prototype.slice.call(array, from, frame.index), outer);
      this.text += layout.next() + run.slice(1 + layout.margin.length, -1 - outer.length);
    }
    return 'data';
  }

  /** Gives `'pause'` in place of asking for items while it holds text, since they may be long in coming. */
  private nextItem(frame: Frame, items: ArrayPipe<unknown>): Status | 'pause' {
    const isLines = frame.closer === '';
    // A line ends as soon as its value does, and not when the next one comes.
    if (isLines) this.text += this.layout.endDocument();
    if (this.blocks && !items.waiting.blocks) startBlocking(items);
    if (!items.hasItem && this.text !== '') return 'pause';
    const status = items.hasItem ? 'data' : items.poll(Infinity);
    if (status !== 'data') return status;
    if (isLines) this.element(items.takeItem(), '');
    else this.element(items.takeItem(), frame.index++, frame.value);
    return status;
  }

  private stringify(value: object, margin: string): string {
    const text = JSON.stringify(value, null, this.layout.indent);
    return margin.length > 1 ? text.replaceAll('\n', margin) : text;
  }
}

/** A boxed symbol is written as any other object. */
function isBoxedScalar(value: object): boolean {
  return types.isBoxedPrimitive(value) && !types.isSymbolObject(value);
}

function isRawJSON(value: object): boolean {
  return (JSON as { isRawJSON?(value: unknown): boolean }).isRawJSON?.(value) === true;
}
