import { isUtf8 } from 'node:buffer';
import { tooLong } from '../../core/errors.js';
import { HEAP_CHECK_INTERVAL, isHeapTight } from '../../core/heap.js';
import { MAX_LENGTH } from '../../core/options.js';
import { ValueFinder } from '../../simd/json.js';
import type { JSONSettings } from '../options.js';
import type { JSONPath, Step } from '../path.js';
import { overLimit } from '../syntax/faults.js';
import { checkTokenLength, Scalars } from '../syntax/scalars.js';
import type { JSONTokenKind, Tokenizer } from '../syntax/tokenizer.js';
import { Deferral } from './deferral.js';
import { addChild, type Frame, newContainer, NO_PATHS } from './frame.js';
import type { SourceView } from './source.js';
import { scalarText } from './text-container.js';
import { maxDigits, parseArray, valueAfter } from './whole-values.js';

/** How many bytes one scan takes before it returns. */
export const STRIDE = 48 * 1024;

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
  /** The source position from which the value that is being built is large enough to ask about the heap. */
  private checkHeapAt = Infinity;
  /** The values whose building is put off, outermost first, and the one of them that has ended and is being built. */
  private deferrals: Deferral[] = [];
  private ended: Frame | undefined;

  constructor(
    private readonly source: SourceView,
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
    if (this.ended) return this.buildDeferred(this.ended);
    const canGoOn = this.scanStride(until);
    for (const deferral of this.deferrals) deferral.record(this.source, this.tokenizer.index);
    return canGoOn;
  }

  private scanStride(until: number): boolean {
    const { tokenizer, source } = this;
    const { bytes } = source;
    const stop = tokenizer.index + STRIDE;
    this.scalars = new Scalars(bytes, this.settings);
    this.finder.show(bytes, source.position);
    this.emitted = false;
    while (tokenizer.index < stop && this.documents < until && !this.ended) {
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
      if (tokenizer.index - tokenizer.start > MAX_LENGTH && kind !== 'more' && this.wantsText) this.checkLength(kind);
      if (isWhole ? tokenizer.index > limit : end > limit) this.giveUp();
      else if (!isWhole) return false;
      if (isWhole) this.accept(kind);
    }
    return true;
  }

  private get wantsText(): boolean {
    if (this.deferrals.length > 0) return true;
    if (this.current) return this.current.built;
    const parent = this.open[this.open.length - 1] as Frame | undefined;
    return parent !== undefined && (parent.built || parent.paths.length > 0);
  }

  /** Notes that a value starts, and tries to take it whole. Returns true if the scan should pause. */
  private begin(kind: JSONTokenKind): boolean {
    const { open, tokenizer, source } = this;
    const parent = open[open.length - 1] as Frame | undefined;
    if (source.position + tokenizer.start > this.checkHeapAt && parent?.built) this.deferIfHeapIsTight();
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
    if (selected && !parent?.built) this.checkHeapAt = source.position + tokenizer.start + HEAP_CHECK_INTERVAL;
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
      if (frame.built) frame.value = newContainer(kind === 'array-start', this.settings.asText);
      if (kind === 'array-start') frame.key = -1;
      open.push(frame);
      return;
    }
    if (frame === this.outermost) {
      this.outermost = undefined;
      this.deadline = Infinity;
    }
    if (frame.selected && !frame.built) this.ended = frame;
    else this.completeFrame(frame, frame.built ? [this.finishedValue(frame, kind)] : []);
  }

  private finishedValue(frame: Frame, kind: JSONTokenKind): unknown {
    const value = frame.value ?? this.scalars.value(kind, this.tokenizer);
    if (!this.settings.asText) return value;
    return frame.value ? String(value) : scalarText(value, this.tokenizer.start);
  }

  private completeFrame(frame: Frame, values: unknown[]): void {
    const end = this.tokenizer.index;
    this.complete(
      this.open.at(-1),
      values,
      frame.selected ? { endOf: () => end, offsetOf: () => frame.offset } : undefined,
    );
  }

  /** Adds finished values to their parent if that is being built, and emits them if they are selected. */
  private complete(
    parent: Frame | undefined,
    values: unknown[],
    place: Pick<Found, 'endOf' | 'offsetOf'> | undefined,
  ): void {
    if (!parent) this.documents++;
    else if (parent.built) for (const value of values) addChild(parent, value);
    if (!place) return;
    const pathOf = (index: number): JSONPath =>
      this.open.map(({ key }, depth) => (depth === this.open.length - 1 && index > 0 ? (key as number) + index : key));
    this.emitted = true;
    this.emit({ values, endOf: place.endOf, offsetOf: place.offsetOf, pathOf });
  }

  /** Hands what is built so far to a second selector, and from here on only checks it. See `Deferral`. */
  private deferIfHeapIsTight(): void {
    const { tokenizer } = this;
    const position = this.source.position + tokenizer.start;
    this.checkHeapAt = position + HEAP_CHECK_INTERVAL;
    if (!isHeapTight()) return;
    const frames = this.open.filter((frame) => frame.built);
    const waiting = frames.filter((frame) => frame.selected);
    const deferral = new Deferral(waiting, position, (source) => {
      const finished: unknown[] = [];
      const builder = new Selector(source, tokenizer.clone(), [], this.settings, ({ values }) =>
        finished.push(values[0]),
      );
      builder.tokenizer.shift(tokenizer.start);
      for (const frame of frames) builder.open.push({ ...frame, paths: NO_PATHS });
      return () => {
        builder.scan();
        return finished.splice(0);
      };
    });
    this.deferrals.push(deferral);
    for (const frame of frames) Object.assign(frame, { built: false, value: undefined });
  }

  /** Builds one stride of a deferred value that has ended, and emits the value once it is whole. */
  private buildDeferred(frame: Frame): true {
    const deferral = this.deferrals[this.deferrals.length - 1];
    const values = deferral.build();
    if (values.length === 0) return true;
    deferral.frames.pop();
    if (deferral.frames.length === 0) this.deferrals.pop();
    this.ended = undefined;
    this.completeFrame(frame, values);
    return true;
  }

  /** A token that is built, or compared with a path, is held whole. So it has limits of its own. */
  private checkLength(kind: JSONTokenKind): void {
    const { tokenizer } = this;
    const limit = Math.max(this.settings.maxLength, MAX_LENGTH);
    if (kind === 'key' && tokenizer.index - tokenizer.start > limit) {
      throw overLimit(tokenizer.start, 'A JSON key', 'maxLength', limit);
    }
    checkTokenLength(tokenizer.start, tokenizer.index);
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
    this.deferrals = [];
    onSkip(error);
  }
}
