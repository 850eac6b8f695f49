import { type Failure, PipeError, tooLong, truncated } from '../core/errors.js';
import type { ItemOutput, ItemStage } from '../core/stage.js';
import { FINDER_CAPACITY } from '../simd/lines.js';
import { DECODE_SIZE } from '../text/decode.js';
import { itemsOf } from './block-items.js';
import { type LineBlock, SHARED_SIZE } from './block.js';
import type { LineFormat } from './format.js';
import type { LineSettings, MappedBlock } from './options.js';
import { CR } from './terminator.js';
import type { Window } from './units.js';

/** A window up to this long that is just one line, as a packet often is, is not worth a call of the kernel. */
const SHORT_WINDOW = 128;

/** The part of a stage's output that the scanner uses. */
export type LineOutput = Pick<ItemOutput<unknown>, 'push' | 'pushAll' | 'skip'>;

/**
 * Cuts a window into lines. The fast path takes a block of whole lines at once. The exact path takes one line at a
 * time, and handles whatever is unusual: long lines, errors and the end.
 */
export class LineScanner<W extends Window> implements ItemStage<unknown, W> {
  readonly output = 'items';
  readonly flushAfter: number | undefined;
  private started = false;
  /** Lines passed so far, delivered or not. */
  private lines = 0;
  /** No terminator starts before this index, so a refill never searches there again. */
  private searched = 0;
  /** This many elements go by the exact path, because the fast one met an error in them. */
  private exact = 0;
  /** The window starts inside a line that is too long, and is stepped over. */
  skipping = false;
  /** The error that was reported for that line. */
  private skipped: PipeError | undefined;
  /** The last line was delivered at its CR, so an LF at the window's start belongs to it. */
  afterCR = false;
  /** What `map` threw for the line at the window's start. It is kept so that `map` runs once for each line. */
  private thrown: Failure | undefined;
  /** The most that the fast path takes. No line in a block can then be too long. */
  private readonly blockSize: number;
  /** The settings' `map`, for lines that `includes` has not been applied to. */
  private readonly map: LineSettings['map'];

  /** With `single`, a step gives one line at most, and errors have no line number. */
  constructor(
    private readonly format: LineFormat<W>,
    private readonly settings: LineSettings,
    private readonly single = false,
  ) {
    // Mapped items and Buffers are made for a whole block at once, and should die young.
    const size = (settings.map || settings.raw) && !settings.hasSmallItems ? SHARED_SIZE : FINDER_CAPACITY;
    this.blockSize = single || settings.newline === 'telnet' ? 0 : Math.min(size, settings.maxLength);
    this.flushAfter = settings.flushAfter;
    this.map = settings.inclusion?.before(settings.map) ?? settings.map;
  }

  get hasPart(): boolean {
    return this.skipping;
  }

  /** Under `eager`, it is not known where a line's terminator ends. */
  get rewind(): ((line: number | undefined) => void) | undefined {
    return this.settings.eager ? undefined : this.rewindTo;
  }

  /** As an item pipe's. A line that is delivered in parts, or before its LF, would be counted twice. */
  linesThrough(line: number | undefined): number | undefined {
    return this.format.linesBefore === undefined || this.settings.eager || this.flushAfter ? undefined : line;
  }

  transform(window: W, out: LineOutput): number {
    const preamble = this.preamble(window, false);
    if (preamble !== 0) return Math.max(preamble, 0);
    if (this.searched === window.length && this.searched <= this.settings.maxLength) return 0;
    if (this.exact <= 0 && !this.skipping && this.searched < this.blockSize) {
      const consumed = this.soleLine(window, out) || this.block(window, out);
      if (consumed > 0) return consumed;
    }
    return this.oneByOne(window, 0, false, out);
  }

  /** Under `flushAfter`, puts out the whole characters of an unfinished line. A part of a fixed terminator stays. */
  flush(window: W, out: LineOutput): number {
    const { format, settings } = this;
    if (this.flushAfter === undefined || !this.started || this.skipping) return 0;
    const next = Math.min(format.wholeLength(window), settings.delimiter === undefined ? Infinity : this.searched);
    if (next === 0) return 0;
    const hasCR = this.endsInCR(window, next);
    const error = this.line(window, 0, hasCR ? next - format.units.width : next, next, out);
    if (error) out.skip(error, next);
    this.afterCR = hasCR && settings.newline === 'any';
    if (this.afterCR) this.lines++;
    this.searched = 0;
    return next;
  }

  end(window: W, out: LineOutput): number {
    const consumed = this.oneByOne(window, this.preamble(window, true), true, out);
    if (this.skipped) out.skip(this.skipped, consumed);
    return consumed;
  }

  reset(): void {
    this.started = false;
    this.rewindTo(0);
  }

  /** Puts out the line `window[start…end]`, whose terminator ends at `next`; or returns the error that refuses it. */
  line(window: W, start: number, end: number, next: number, out: Pick<LineOutput, 'push'>): PipeError | undefined {
    const { map } = this;
    const { keepEnds, maxLength, mustTerminate, toError } = this.settings;
    if (end - start > maxLength) return this.tooLong(start);
    if (end === next && mustTerminate) {
      return truncated(this.name().toLowerCase(), this.place(start), "Pass unterminated: 'keep' to accept it.");
    }
    const line = this.format.line(window, start, keepEnds ? next : end, this.single ? undefined : this.lines + 1);
    if (line instanceof PipeError) return line;
    // What follows the last terminator can be a change of shift state, and no text.
    if (end === next && line.length === 0) return undefined;
    try {
      if (this.thrown) throw this.thrown.error;
      const item = map ? map(line as never) : line;
      if (item !== undefined) out.push(item, next, this.lines + 1);
      return undefined;
    } catch (error) {
      if (!toError) throw error;
      this.thrown = undefined;
      const text = line as string;
      const offsetOf = (index: number): number => this.format.offsetIn(window, start, end, text, index);
      return toError(error, { text, number: this.lines + 1, terminated: next > end, offsetOf });
    }
  }

  /** The error for the line at `start`. */
  tooLong(start: number): PipeError {
    return tooLong(this.name(), this.settings.maxLength, this.place(start), true);
  }

  private rewindTo(line = 0): void {
    this.skipping = false;
    this.skipped = undefined;
    this.afterCR = false;
    this.lines = line;
    this.searched = 0;
    this.exact = 0;
    this.thrown = undefined;
  }

  /** Returns the length of what comes before the next line (a BOM, or the LF of a CRLF), or -1 to wait. */
  private preamble(window: W, atEnd: boolean): number {
    if (!this.started) {
      const bom = this.format.start(window, atEnd);
      this.started = bom >= 0;
      this.lines = this.format.linesBefore ?? 0;
      return bom;
    }
    if (!this.afterCR) return 0;
    const { units } = this.format;
    if (window.length < units.width) return atEnd ? 0 : -1;
    this.afterCR = false;
    const unit = units.at(window, 0);
    if (unit !== 10 && !(unit === 0 && this.settings.newline === 'telnet')) return 0;
    if (!this.settings.keepEnds) return units.width;
    // It is read as a blank line, with the number of the line that it ends.
    this.lines--;
    return 0;
  }

  /** Takes a short window that is just one line. Returns how much it consumed. */
  private soleLine(window: W, out: LineOutput): number {
    const { length } = window;
    if (length > SHORT_WINDOW) return 0;
    const { terminator } = this.format;
    const index = terminator.find(window, this.searched, false);
    if (index < 0 || index + terminator.length !== length) return 0;
    this.finishLine(window, 0, index, length, out);
    return length;
  }

  private block(window: W, out: LineOutput): number {
    const { searched } = this;
    // A look into a text window that has grown copies all of it, which must be paid for by enough that is new.
    if (window.length > SHORT_WINDOW && 8 * (window.length - searched) < searched) return 0;
    return this.scanBlock(window, out) ?? this.decodeBlock(window, out);
  }

  /** The fastest path, where the kernel works on the window itself. Returns how much it consumed, or declines. */
  private scanBlock(window: W, out: LineOutput): number | undefined {
    const limit = Math.min(window.length, this.blockSize);
    // The kernel starts at the window's start, so going over an old part again must be paid for by as much that is new.
    if (2 * this.searched > limit) return undefined;
    const mapped = this.format.mapBlock?.(window, limit);
    if (mapped) return this.putOutMapped(mapped, out);
    const block = this.format.scan?.(window, limit);
    if (!block) return undefined;
    const consumed = this.putOut(block, out);
    // The kernel has searched what follows the block too, but a last CR may start a terminator.
    if (!this.thrown) this.searched = Math.max(0, limit - consumed - (window[limit - 1] === CR ? 1 : 0));
    return consumed;
  }

  /** The fast path for all other text, which is decoded first. Returns how much it consumed. */
  private decodeBlock(window: W, out: LineOutput): number {
    const { format } = this;
    const limit = Math.min(window.length, this.blockSize, SHARED_SIZE);
    const end = this.searched < limit ? format.terminator.lastEnd(window, limit, this.searched) : 0;
    if (end === 0) return 0;
    const block = format.block(window, end);
    if (block) return this.putOut(block, out);
    this.exact = end;
    return 0;
  }

  /** Puts out the lines of a block up to the first that `map` throws for, and returns how much input they cover. */
  private putOut(block: LineBlock<Window>, out: LineOutput): number {
    const first = this.lines + 1;
    const { items, originOf, count, thrown } = itemsOf(block, block.included ? this.settings.map : this.map);
    out.pushAll(
      items,
      (item) => block.endOf(originOf(item)),
      (item) => first + originOf(item),
    );
    const consumed = count > 0 ? block.endOf(count - 1) : 0;
    this.thrown = thrown;
    this.lines += count;
    this.searched = 0;
    this.exact = block.endOf(block.length - 1) - consumed;
    return consumed;
  }

  private putOutMapped({ items, linesThrough, endOf }: MappedBlock, out: LineOutput): number {
    const passed = this.lines;
    out.pushAll(items, endOf, (index) => passed + linesThrough(index));
    this.lines += linesThrough(items.length - 1);
    this.searched = 0;
    return endOf(items.length - 1);
  }

  /** The exact path from `from` on. */
  private oneByOne(window: W, from: number, atEnd: boolean, out: LineOutput): number {
    const { format } = this;
    const { terminator } = format;
    const enough = this.stepLength(from, atEnd);
    let start = from;
    while (start < window.length && start < enough) {
      const found = this.searched > SHORT_WINDOW ? format.resume(window, this.searched, atEnd) : undefined;
      const index = found ? found.index : terminator.find(window, start + this.searched, atEnd);
      if (index < 0 && !atEnd) {
        start = this.partial(start, found ? found.resume : terminator.resume, out);
        break;
      }
      const end = index < 0 ? window.length : index;
      const next = index < 0 ? end : end + terminator.length;
      this.finishLine(window, start, end, next, out);
      start = next;
    }
    this.exact -= start;
    return start;
  }

  /** Puts out or steps over the line `window[start…end]`, whose terminator ends at `next`, and moves on to the next. */
  private finishLine(window: W, start: number, end: number, next: number, out: LineOutput): void {
    const error = this.skipping ? this.skipped : this.line(window, start, end, next, out);
    if (error) out.skip(error, next);
    this.afterCR = this.settings.eager && end < next && this.endsInCR(window, next);
    this.skipping = false;
    this.skipped = undefined;
    this.searched = 0;
    this.lines++;
  }

  /** A step of the exact path takes the lines that start before this index. */
  private stepLength(from: number, atEnd: boolean): number {
    if (this.single) return from + 1;
    if (atEnd) return Infinity;
    // Other lines go singly: what follows one may be no text at all, and must not set off a warning.
    return this.settings.raw || this.settings.copy ? DECODE_SIZE : 1;
  }

  /** Notes a line that goes on past `resume`, and returns how much of the window is consumed. */
  private partial(start: number, resume: number, out: LineOutput): number {
    if (!this.skipping && resume - start > this.settings.maxLength) {
      this.skipped = this.tooLong(start);
      out.skip(this.skipped);
      this.skipping = true;
    }
    this.searched = this.skipping ? 0 : resume - start;
    return this.skipping ? resume : start;
  }

  /** Whether the unit before `next` is a CR, with no whole unit after it yet. */
  private endsInCR(window: W, next: number): boolean {
    const { units } = this.format;
    return next + units.width > window.length && units.at(window, next - units.width) === 13;
  }

  private name(): string {
    return this.single ? 'The line' : `Line ${this.lines + 1}`;
  }

  private place(start: number): { offset: number; line?: number } {
    return { offset: this.format.offsetAt(start), line: this.single ? undefined : this.lines + 1 };
  }
}
