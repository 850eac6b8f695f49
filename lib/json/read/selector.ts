import { PipeError, tooLong } from '../../core/errors.js';
import { HEAP_CHECK_INTERVAL, isHeapTight } from '../../core/node-internals.js';
import { MAX_LENGTH } from '../../core/options.js';
import type { JSONSettings } from '../options.js';
import type { JSONPath, Query } from '../query/query.js';
import { childRoute, NOWHERE, rootRoute, type Route, soleFilter, UNSEEN } from '../query/route.js';
import { checkHeldToken, Scalars } from '../syntax/scalars.js';
import { type JSONTokenKind, startsContainer, startsValue, type Tokenizer } from '../syntax/tokenizer.js';
import { Deferral } from './deferral.js';
import { type Found, neverSkip, passing, Repetition, type Skip, type ValueSpans } from './found.js';
import { addChild, type Frame, type Lookahead, newContainer, type Pause, scalarText, setKey } from './frame.js';
import { type Extent, extentOfAlike, type Run, RunFinder } from './native.js';
import type { SourceView } from './source.js';

/** How many bytes one scan takes before it returns. */
export const STRIDE = 48 * 1024;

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
  private readonly runs: RunFinder;
  private readonly root: Route;
  private repetition: Repetition | undefined;
  /** The value that is being stepped over: its error, and how many containers are open around it. */
  private skipped: { readonly error: PipeError; readonly depth: number } | undefined;
  /** The source position from which the value that is being built is large enough to ask about the heap. */
  private checkHeapAt = Infinity;
  /** The values whose building is put off, outermost first, and the one of them that has ended and is being built. */
  private deferrals: Deferral[] = [];
  private ended: Frame | undefined;

  constructor(
    private readonly source: SourceView,
    private readonly tokenizer: Tokenizer,
    queries: readonly Query[],
    private readonly settings: JSONSettings,
    private readonly emit: (found: Found) => void,
    private readonly lookahead?: Lookahead,
    private readonly skip: Skip = neverSkip,
  ) {
    this.runs = new RunFinder(source, tokenizer, settings);
    this.root = rootRoute(queries);
  }

  /** The first byte of the source that is still needed. */
  get needed(): number {
    return this.tokenizer.needed(this.wantsText);
  }

  get isBetweenDocuments(): boolean {
    return this.open.length === 0 && !(this.tokenizer.upcoming ?? this.ended ?? this.repetition);
  }

  /** Reads on until `documents` reaches `until`, or for one stride. Returns true unless it ran out of bytes or ended. */
  scan(until = Infinity): boolean {
    if (this.repetition) return this.repeat(this.repetition);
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
    this.runs.refresh();
    while (tokenizer.index < stop && this.documents < until && !this.ended && !this.repetition) {
      // The tokenizer is shown one byte past the limit and no more, so that a later fault cannot come before the limit.
      const limit = this.deadline - source.position;
      const end = Math.min(bytes.length, limit + 1);
      const atEnd = source.atEnd && end === bytes.length && end <= limit;
      const kind = tokenizer.seek(bytes, end, atEnd);
      if (kind === 'end') return false;
      if (kind !== 'more' && !this.current && startsValue(kind)) {
        const pause = this.begin(kind);
        if (pause) return pause === 'again';
        continue;
      }
      const isWhole = kind !== 'more' && tokenizer.read(bytes, end, atEnd);
      if (tokenizer.index - tokenizer.start > MAX_LENGTH && kind !== 'more' && this.wantsText) {
        checkHeldToken(kind, tokenizer, this.settings);
      }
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
    return parent !== undefined && (parent.built || parent.branches.length > 0);
  }

  /** Finds the route of the value that starts here. After a pause for the lookahead, it is called for that value again. */
  private begin(kind: JSONTokenKind): Pause | undefined {
    const { open, tokenizer, source } = this;
    const parent = open[open.length - 1] as Frame | undefined;
    if (!parent) return this.enter(kind, parent, this.root, 'one');
    if (source.position + tokenizer.start > this.checkHeapAt && parent.built) this.deferIfHeapIsTight();
    const { branches, lookahead } = parent;
    const key = typeof parent.key === 'number' ? parent.key + 1 : parent.key;
    if (branches.length === 0) return this.enter(kind, parent, NOWHERE, typeof key === 'number' ? 'all' : 'one');
    if (lookahead && typeof key === 'number' && this.takeFiltered(parent)) return 'again';

    const sight = lookahead ? lookahead.look(branches, key, kind) : UNSEEN;
    if (typeof sight === 'string') return sight;
    if (sight instanceof PipeError) return this.stepOver(kind, parent, sight);
    const route = childRoute(branches, key, sight);
    const mayBeRun = typeof key === 'number' && route.branches.length === 0 && route.times <= 1;
    return this.enter(kind, parent, route, mayBeRun ? extentOfAlike(branches, key, sight) : 'one');
  }

  /** Starts on a value. The fast path takes it whole if it can, and its siblings as far as `extent` allows. */
  private enter(kind: JSONTokenKind, parent: Frame | undefined, route: Route, extent: Extent): Pause | undefined {
    const { tokenizer, source } = this;
    const { branches, times } = route;
    const built = times > 0 || parent?.built === true;
    if (typeof parent?.key === 'number') parent.key++;
    const mayBeWhole = branches.length === 0 && (extent !== 'one' || startsContainer(kind));
    const run = mayBeWhole ? this.findRun(extent, times > 0, built) : undefined;
    if (run) {
      this.completeRun(parent, run, times);
      return extent !== 'one' && times > 0 ? 'again' : undefined;
    }
    const leadsOn = branches.length > 0 && startsContainer(kind);
    const lookahead = leadsOn ? (parent ? parent.lookahead : this.lookahead)?.enter() : undefined;
    const offset = times > 0 ? source.offsetOf(tokenizer.start) : 0;
    this.current = {
      branches,
      times,
      lookahead,
      built,
      offset,
      value: undefined,
      key: '',
      keyBytes: parent?.keyBytes ?? 0,
    };
    if (times > 0 && !parent?.built) this.checkHeapAt = source.position + tokenizer.start + HEAP_CHECK_INTERVAL;
    if (times > 0 && !this.outermost) {
      this.outermost = this.current;
      this.deadline = source.position + tokenizer.start + this.settings.maxLength;
    }
    return undefined;
  }

  /** The fast path for a filter that ends its path: builds a run of elements once, and emits those that pass. */
  private takeFiltered(parent: Frame): boolean {
    const filter = soleFilter(parent.branches);
    const run = filter && this.findRun('all', true, true);
    if (!run) return false;
    (parent.key as number)++;
    this.completeRun(parent, run, 1, filter.test);
    return true;
  }

  private findRun(extent: Extent, isSelected: boolean, build: boolean): Run | undefined {
    const ownLimit = isSelected ? this.tokenizer.start + this.settings.maxLength : Infinity;
    return this.runs.find(Math.min(this.deadline - this.source.position, ownLimit), extent, build);
  }

  private completeRun(parent: Frame | undefined, run: Run, times: number, test?: (value: unknown) => boolean): void {
    this.tokenizer.skipTo(run.endOf(run.count - 1));
    this.complete(parent, run.values, run, times, test);
    if (run.count > 1) (parent!.key as number) += run.count - 1;
  }

  /** The exact path: takes in the token that was just read. */
  private accept(kind: JSONTokenKind): void {
    const { open, tokenizer } = this;
    if (kind === 'key') {
      if (this.wantsText) setKey(open, tokenizer, this.scalars, this.settings);
      return;
    }
    const frame = this.current ?? open.pop()!;
    this.current = undefined;
    if (startsContainer(kind)) {
      if (frame.built) frame.value = newContainer(kind === 'array-start', this.settings.asText);
      if (kind === 'array-start') frame.key = -1;
      open.push(frame);
      return;
    }
    if (frame === this.outermost) {
      this.outermost = undefined;
      this.deadline = Infinity;
    }
    if (frame.times > 0 && !frame.built) this.ended = frame;
    else this.completeFrame(frame, frame.built ? [this.finishedValue(frame, kind)] : []);
  }

  private finishedValue(frame: Frame, kind: JSONTokenKind): unknown {
    const value = frame.value ?? this.scalars.value(kind, this.tokenizer);
    if (!this.settings.asText) return value;
    return frame.value ? String(value) : scalarText(value, this.tokenizer.start);
  }

  private completeFrame(frame: Frame, values: unknown[]): void {
    const end = this.tokenizer.index;
    this.complete(this.open.at(-1), values, { endOf: () => end, offsetOf: () => frame.offset }, frame.times);
  }

  /** Adds finished values to their parent if that is being built, and emits those that are selected and pass `test`. */
  private complete(
    parent: Frame | undefined,
    values: unknown[],
    { endOf, offsetOf }: ValueSpans,
    times: number,
    test?: (value: unknown) => boolean,
  ): void {
    if (!parent) this.documents++;
    else if (parent.built) for (const value of values) addChild(parent, value);
    if (this.skipped?.depth === this.open.length) {
      this.skip(this.skipped.error, endOf(0));
      this.skipped = undefined;
    }
    if (times === 0) return;
    const pathOf = (index: number): JSONPath =>
      this.open.map(({ key }, depth) => (depth === this.open.length - 1 && index > 0 ? (key as number) + index : key));
    const found = { values, endOf, offsetOf, pathOf };
    if (times > 1) this.repetition = new Repetition(found, times - 1);
    this.emit(test ? passing(found, test) : found);
  }

  private repeat(repetition: Repetition): true {
    this.emit(repetition.take(this.tokenizer.index));
    if (repetition.left === 0) this.repetition = undefined;
    return true;
  }

  /** Hands what is built so far to a second selector, and from here on only checks it. See `Deferral`. */
  private deferIfHeapIsTight(): void {
    const { tokenizer } = this;
    const position = this.source.position + tokenizer.start;
    this.checkHeapAt = position + HEAP_CHECK_INTERVAL;
    if (!isHeapTight()) return;
    const frames = this.open.filter((frame) => frame.built);
    const waiting = frames.filter((frame) => frame.times > 0);
    const deferral = new Deferral(waiting, position, (source) => {
      const finished: unknown[] = [];
      const builder = new Selector(source, tokenizer.clone(), [], this.settings, ({ values }) =>
        finished.push(values[0]),
      );
      builder.tokenizer.shift(tokenizer.start);
      for (const frame of frames) builder.open.push({ ...frame, ...NOWHERE, times: Math.min(frame.times, 1) });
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

  /** The lookahead needs more than `maxLength`: fails, or goes on as if nothing in this value were selected. */
  private stepOver(kind: JSONTokenKind, parent: Frame, error: PipeError): Pause | undefined {
    this.skip(error);
    this.skipped = { error, depth: this.open.length };
    return this.enter(kind, parent, NOWHERE, 'one');
  }

  /** The outermost value is too long: fails, or goes on as if nothing in it were selected. */
  private giveUp(): void {
    const outermost = this.outermost!;
    const error = tooLong('The JSON value', this.settings.maxLength, { offset: outermost.offset }, true);
    const frames = this.current ? [...this.open, this.current] : this.open;
    this.skip(error);
    this.skipped = { error, depth: frames.indexOf(outermost) };
    for (const frame of frames.slice(this.skipped.depth)) {
      Object.assign(frame, NOWHERE, { built: false, value: undefined });
    }
    this.outermost = undefined;
    this.deadline = Infinity;
    this.deferrals = [];
  }
}
