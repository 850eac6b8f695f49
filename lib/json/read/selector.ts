import { isUtf8 } from 'node:buffer';
import { tooLong } from '../../core/errors.js';
import { MAX_LENGTH } from '../../core/options.js';
import { ValueFinder } from '../../simd/json.js';
import { utf8 } from '../../text/utf.js';
import type { JSONSettings } from '../options.js';
import type { JSONPath, Step } from '../path.js';
import { overLimit } from '../syntax/faults.js';
import { Scalars } from '../syntax/scalars.js';
import type { JSONTokenKind, Tokenizer } from '../syntax/tokenizer.js';
import type { Source } from './source.js';

/** How many bytes one scan takes before it returns. */
export const STRIDE = 48 * 1024;
const NO_PATHS: readonly Step[][] = [];

/** Selected values that follow one another in one container. */
export interface Found {
  readonly values: unknown[];
  /** The index in the source's bytes just past a value. */
  endOf(index: number): number;
  /** The input byte offset where a value starts. It must be asked for before the source moves on. */
  offsetOf(index: number): number;
  /** It must be asked for before the selector moves on. */
  pathOf(index: number): JSONPath;
}

/** A value that is being read. */
interface Frame {
  /** The paths that lead through it to something deeper. */
  paths: readonly Step[][];
  selected: boolean;
  /** It is selected, or lies in one that is. */
  built: boolean;
  /** The input byte offset where it starts, if it is selected. */
  offset: number;
  /** The container so far, if it is built. */
  value: unknown;
  /** The key or index of the child that is being read. */
  key: string | number;
}

/**
 * Follows paths through JSON, builds the values that they select, and checks and drops the rest. It goes token by token,
 * which is exact and holds one token at most. Wherever whole values lie ahead, the kernel checks them in one go and
 * `JSON.parse` builds them.
 */
export class Selector {
  /** How many documents have been read to their end. */
  documents = 0;
  /** The open containers, outermost first. */
  private readonly open: Frame[] = [];
  /** The value whose first token has been found and not yet read. */
  private current: Frame | undefined;
  /** The outermost value that is being built, and the source position that it must end by. */
  private outermost: Frame | undefined;
  private deadline = Infinity;
  private scalars!: Scalars;
  private readonly finder = new ValueFinder();
  private emitted = false;

  constructor(
    private readonly source: Source,
    private readonly tokenizer: Tokenizer,
    private readonly paths: readonly Step[][],
    private readonly settings: JSONSettings,
    private readonly emit: (found: Found) => void,
  ) {}

  /** The first byte of the source that is still needed. */
  get needed(): number {
    return this.tokenizer.needed(this.wantsText);
  }

  /** Reads on until `documents` reaches `until`, or for one stride. Returns true unless it ran out of bytes or ended. */
  scan(until = Infinity): boolean {
    const { tokenizer, source } = this;
    const { bytes } = source;
    const stop = tokenizer.index + STRIDE;
    this.scalars = new Scalars(bytes, this.settings);
    this.finder.show(bytes, source.position);
    this.emitted = false;
    while (tokenizer.index < stop && this.documents < until) {
      // The tokenizer is shown one byte past the limit and no more, so that a later fault cannot come before the limit.
      const limit = this.deadline - source.position;
      const end = Math.min(bytes.length, limit + 1);
      const atEnd = source.atEnd && end === bytes.length && end <= limit;
      const kind = tokenizer.seek(bytes, end, atEnd);
      if (kind === 'end') return false;
      if (kind !== 'more' && !this.current && kind !== 'key' && kind !== 'object-end' && kind !== 'array-end') {
        // A value that may be skipped starts a scan of its own, so that `onSkip` runs in order with the consumer.
        if (this.begin(kind) || (this.emitted && this.outermost && this.settings.onSkip)) return true;
        continue;
      }
      const isWhole = kind !== 'more' && tokenizer.read(bytes, end, atEnd);
      if (kind === 'key') this.checkKey();
      if (isWhole ? tokenizer.index > limit : end > limit) this.giveUp();
      else if (!isWhole) return false;
      if (isWhole) this.accept(kind);
    }
    return true;
  }

  private get wantsText(): boolean {
    if (this.current) return this.current.built;
    const parent = this.open[this.open.length - 1] as Frame | undefined;
    return parent !== undefined && (parent.built || parent.paths.length > 0);
  }

  /** Notes that a value starts, and tries to take it whole. Returns true if the scan should pause. */
  private begin(kind: JSONTokenKind): boolean {
    const { open, tokenizer, source } = this;
    const parent = open[open.length - 1] as Frame | undefined;
    const depth = open.length;
    const isElement = typeof parent?.key === 'number';
    if (isElement) (parent.key as number)++;
    let paths = parent?.paths ?? this.paths;
    let selected = false;
    // The elements after this one fare as it does, unless a path names an index.
    const many = isElement && paths.every((path) => typeof path[depth - 1] !== 'number');
    if (paths.length > 0) {
      const matching = parent ? paths.filter((path) => (path[depth - 1] ?? parent.key) === parent.key) : paths;
      selected = matching.some((path) => path.length === depth);
      paths = matching.some((path) => path.length > depth) ? matching.filter((path) => path.length > depth) : NO_PATHS;
    }
    const offset = selected ? source.offsetOf(tokenizer.start) : 0;
    const frame: Frame = {
      paths,
      selected,
      built: selected || parent?.built === true,
      offset,
      value: undefined,
      key: '',
    };

    const isContainer = kind === 'object-start' || kind === 'array-start';
    if (paths.length === 0 && (many || isContainer) && this.takeWhole(frame, parent, many)) return many && selected;
    this.current = frame;
    if (selected && !this.outermost) {
      this.outermost = frame;
      this.deadline = source.position + tokenizer.start + this.settings.maxLength;
    }
    return false;
  }

  /** The fast path. Takes the value at hand, and with `many` its siblings too, if the kernel finds them whole. */
  private takeWhole(frame: Frame, parent: Frame | undefined, many: boolean): boolean {
    const { tokenizer, source, finder, settings } = this;
    const { bytes } = source;
    const { start } = tokenizer;
    const limit = Math.min(
      bytes.length,
      this.deadline - source.position,
      frame.selected ? start + settings.maxLength : Infinity,
    );
    if (frame.built && settings.numbers === 'raw') return false;
    const count = finder.find(
      start,
      limit,
      many,
      settings.maxDepth - tokenizer.depth,
      frame.built ? maxDigits(settings) : MAX_LENGTH,
    );
    if (count === 0) return false;

    const { endOf } = finder;
    const end = endOf(count - 1);
    const values = frame.built ? finder.asArray(start, end, parseArray) : isUtf8(bytes.subarray(start, end)) && [];
    if (!values) {
      finder.decline();
      return false;
    }
    tokenizer.skipTo(end);
    const offsetOf = (index: number): number =>
      source.offsetOf(index === 0 ? start : valueAfter(bytes, endOf(index - 1)));
    this.complete(parent, values, frame.selected ? { endOf, offsetOf } : undefined);
    if (many) (parent!.key as number) += count - 1;
    return true;
  }

  /** The exact path: takes in the token that was just read. */
  private accept(kind: JSONTokenKind): void {
    const { open, tokenizer } = this;
    if (kind === 'key') {
      if (this.wantsText) open[open.length - 1].key = this.scalars.value(kind, tokenizer) as string;
      return;
    }
    const frame = this.current ?? open.pop()!;
    this.current = undefined;
    if (kind === 'object-start' || kind === 'array-start') {
      if (frame.built) frame.value = kind === 'array-start' ? [] : {};
      if (kind === 'array-start') frame.key = -1;
      open.push(frame);
      return;
    }
    if (frame === this.outermost) {
      this.outermost = undefined;
      this.deadline = Infinity;
    }
    const values = frame.built ? [frame.value ?? this.scalars.value(kind, tokenizer)] : [];
    const end = tokenizer.index;
    this.complete(open.at(-1), values, frame.selected ? { endOf: () => end, offsetOf: () => frame.offset } : undefined);
  }

  /** Adds finished values to their parent if that is being built, and emits them if they are selected. */
  private complete(
    parent: Frame | undefined,
    values: unknown[],
    place: Pick<Found, 'endOf' | 'offsetOf'> | undefined,
  ): void {
    if (!parent) this.documents++;
    else if (parent.built) for (const value of values) add(parent, value);
    if (!place) return;
    const pathOf = (index: number): JSONPath =>
      this.open.map(({ key }, depth) => (depth === this.open.length - 1 && index > 0 ? (key as number) + index : key));
    this.emitted = true;
    this.emit({ values, endOf: place.endOf, offsetOf: place.offsetOf, pathOf });
  }

  /** A key that has to be compared with a path is held whole, so it has a limit too. */
  private checkKey(): void {
    const { tokenizer } = this;
    const limit = Math.max(this.settings.maxLength, MAX_LENGTH);
    if (tokenizer.index - tokenizer.start > limit && this.wantsText) {
      throw overLimit(tokenizer.start, 'A JSON key', 'maxLength', limit);
    }
  }

  /** The outermost value is too long: fails, or goes on as if nothing in it were selected. */
  private giveUp(): void {
    const { maxLength, onSkip } = this.settings;
    const outermost = this.outermost!;
    const error = tooLong('The JSON value', maxLength, { offset: outermost.offset }, true);
    if (!onSkip) throw error;
    const frames = this.current ? [...this.open, this.current] : this.open;
    for (const frame of frames.slice(frames.indexOf(outermost))) {
      Object.assign(frame, { selected: false, built: false, value: undefined, paths: NO_PATHS });
    }
    this.outermost = undefined;
    this.deadline = Infinity;
    onSkip(error);
  }
}

/** The most digits of an integer that `JSON.parse` may be given. */
export const maxDigits = ({ numbers }: JSONSettings): number => (numbers === 'bigint' ? 15 : MAX_LENGTH);

/** Builds an array whose JSON the kernel has checked, unless its UTF-8 is invalid. */
export function parseArray(bytes: Buffer): unknown[] | undefined {
  const text = utf8.decode(bytes, 0, bytes.length);
  return text === undefined ? text : (JSON.parse(text) as unknown[]);
}

/** Steps over the white space and the comma after a value. */
function valueAfter(bytes: Buffer, index: number): number {
  while (bytes[index] <= 0x20 || bytes[index] === 0x2c) index++;
  return index;
}

function add({ value: container, key }: Frame, value: unknown): void {
  if (typeof key === 'number') (container as unknown[]).push(value);
  // Assigning to an inherited name, `__proto__` above all, could run a setter or fail.
  else if (key in Object.prototype) {
    Object.defineProperty(container, key, { value, writable: true, enumerable: true, configurable: true });
  } else (container as Record<string, unknown>)[key] = value;
}
