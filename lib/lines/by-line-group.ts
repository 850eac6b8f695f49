import { attach } from '../core/attach.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import type { PipeError } from '../core/errors.js';
import { checkLimit, checkPipeOptions, checkTextTest, type LimitOptions } from '../core/options.js';
import { checkFlushAfter } from '../core/silence.js';
import type { Batch, ItemOutput, ItemStage } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import type { ItemPipe } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { type DecodeOptions, decodeSettings } from '../text/decoder.js';
import { lineInput } from './by-line.js';
import { ByteFormat, type LineFormat, TextFormat } from './format.js';
import { Grouper, type GroupHost, type GroupRules } from './grouper.js';
import { checkNewline, type LineSettings, lineSettings, type NewlineMode } from './options.js';
import { type LineOutput, LineScanner } from './scanner.js';
import type { Window } from './units.js';

interface GroupSettings extends LineSettings, GroupRules {
  readonly flushAfter: number | undefined;
}

/**
 * Runs a `LineScanner` ahead in the window, and gives its lines to a `Grouper`. A position counts the elements of the input
 * since the last reset.
 */
abstract class GroupStage<W extends Window> implements ItemStage<string, W>, GroupHost {
  readonly output = 'items';
  readonly flushOnError = true;
  readonly flushAfter: number | undefined;
  pending = false;
  /** The position of the window's start, and of the first element that the scanner has not consumed. */
  protected released = 0;
  protected scanned = 0;
  protected grouper: Grouper;
  private readonly format: LineFormat<W>;
  private readonly scanner: LineScanner<W>;
  private out!: ItemOutput<string>;
  /** What the scanner is being shown, and the position of its next line. */
  private shown: W | undefined;
  private lineStart = 0;
  /** For each record of this step, by its end in the window: the number of its last line. */
  private readonly lastLines = new Map<number, number | undefined>();

  constructor(
    formatOf: (lead: () => number) => LineFormat<W>,
    private readonly settings: GroupSettings,
  ) {
    this.flushAfter = settings.flushAfter;
    this.format = formatOf(() => this.scanned - this.released);
    this.grouper = new Grouper(settings, this);
    this.scanner = new LineScanner(this.format, settings);
  }

  /** The part of the window from `scanned` on. */
  protected abstract unscanned(window: W): W;
  /** The position up to which the input can go, once every finished record is out. */
  protected abstract get releasable(): number;

  get linesBefore(): number {
    return this.format.linesBefore ?? 0;
  }

  readonly linesThrough = (end: number): number | undefined =>
    this.format.linesBefore === undefined ? undefined : this.lastLines.get(end);

  transform(window: W, out: ItemOutput<string>): number {
    this.beginStep(out);
    this.pending = this.scan(window, false) > 0;
    return this.release();
  }

  flush(_window: W, out: ItemOutput<string>): number {
    this.beginStep(out);
    this.grouper.close();
    return this.release();
  }

  end(window: W, out: ItemOutput<string>): number {
    this.beginStep(out);
    this.scan(window, true);
    this.grouper.endRefused(this.scanned);
    this.grouper.close();
    return this.release();
  }

  reset(): void {
    this.scanner.reset();
    this.grouper = new Grouper(this.settings, this);
    this.pending = false;
    this.released = 0;
    this.scanned = 0;
  }

  push(record: string, end: number, line: number, lastLine: number): void {
    this.lastLines.set(end - this.released, lastLine);
    this.out.push(record, end - this.released, line);
  }

  skip(error: PipeError, end?: number, lastLine?: number): void {
    if (end !== undefined) this.lastLines.set(end - this.released, lastLine);
    this.out.skip(error, end === undefined ? end : end - this.released);
  }

  offsetOf(position: number): number {
    return this.format.offsetAt(position - this.scanned);
  }

  contentEnd(start: number, next: number): number {
    const index = this.format.terminator.find(this.shown!, start - this.scanned, true);
    return index < 0 ? next : this.scanned + index;
  }

  private beginStep(out: ItemOutput<string>): void {
    this.out = out;
    this.lastLines.clear();
  }

  /** Runs one step of the scanner, and returns how much that consumed. */
  private scan(window: W, atEnd: boolean): number {
    const { scanner, lineOutput } = this;
    const shown = this.unscanned(window);
    if (shown.length === 0) return 0;
    this.shown = shown;
    this.lineStart = this.scanned;
    const count = atEnd ? scanner.end(shown, lineOutput) : scanner.transform(shown, lineOutput);
    this.shown = undefined;
    this.grouper.locate();
    this.scanned += count;
    return count;
  }

  private readonly lineOutput: LineOutput = {
    push: (line, end) => this.addLine(line as string, end),
    pushAll: (lines, endOf) => this.addLines(lines as Batch<string>, endOf),
    skip: (error, end) => this.addBadLine(error, end),
  };

  private addLines(lines: Batch<string>, endOf: (index: number) => number): void {
    for (let index = 0; index < lines.length; index++) this.addLine(lines.at(index)!, endOf(index));
  }

  private addLine(line: string, end: number): void {
    const next = this.scanned + end;
    this.grouper.add(line, this.lineStart, next);
    this.lineStart = next;
  }

  private addBadLine(error: PipeError, end: number | undefined): void {
    this.grouper.addBad(error);
    if (end !== undefined) this.lineStart = this.scanned + end;
  }

  /** Returns how much of the window is consumed. */
  private release(): number {
    const count = this.releasable - this.released;
    this.released += count;
    return count;
  }
}

/** Leaves the open record's bytes in the window, so that an input that stays open still has them. */
class ByteGroupStage extends GroupStage<Buffer> {
  constructor(input: BufferPipe, settings: GroupSettings) {
    const originOf = (lead: () => number) => ({
      facts: input.facts,
      get position(): number {
        return input.position + lead();
      },
    });
    super((lead) => new ByteFormat(originOf(lead), settings), settings);
  }

  protected unscanned(window: Buffer): Buffer {
    return window.subarray(this.scanned - this.released);
  }

  protected get releasable(): number {
    return this.grouper.openAt ?? this.scanned;
  }
}

/** Releases each line that it has scanned, because V8 copies all of a text window to show the end of it. */
class TextGroupStage extends GroupStage<string> {
  constructor(input: StringPipe, settings: GroupSettings) {
    super(() => new TextFormat(input, settings), settings);
  }

  protected unscanned(window: string): string {
    return window;
  }

  protected get releasable(): number {
    return this.scanned;
  }
}

/** The options of {@link byLineGroup}. */
export interface LineGroupOptions extends LimitOptions, DecodeOptions {
  /**
   * Tells a record's first line. A function is called once for each line, up to a block ahead of the consumer.
   * @defaultValue none
   */
  start?: RegExp | ((line: string) => boolean);
  /**
   * Tells a record's last line in the same way, so that it is delivered at once. It or `start` must be given.
   * @defaultValue none
   */
  end?: RegExp | ((line: string) => boolean);
  /** Ends a record after this many lines. Those that follow are a new record. @defaultValue none */
  maxLines?: number;
  /**
   * Gives the open record once the input has been silent for this many milliseconds. Later lines are a new record.
   * @defaultValue none
   */
  flushAfter?: number;
  /** What ends a line. @defaultValue `'any'` */
  newline?: NewlineMode;
  /** With `'error'`, a last line without a terminator is `ERR_PIPE_TRUNCATED`. @defaultValue `'keep'` */
  unterminated?: 'keep' | 'error';
  /**
   * Is told of a record that is too long, which is then stepped over. A line that is too long by itself, invalid or
   * unterminated counts as the first of such a record.
   * @defaultValue none
   */
  onSkip?: (error: PipeError) => unknown;
}

function groupSettings(options: LineGroupOptions): GroupSettings {
  checkPipeOptions(options);
  const { start, end, newline, unterminated, maxLength, onSkip } = options;
  return {
    ...lineSettings({ newline: checkNewline(newline), unterminated, maxLength, onSkip }),
    ...decodeSettings(options),
    isFirst: start === undefined && end !== undefined ? () => false : checkTextTest('start', start),
    isLast: end === undefined ? undefined : checkTextTest('end', end),
    maxLines: checkLimit('maxLines', options.maxLines, Infinity, 1),
    flushAfter: checkFlushAfter('flushAfter', options.flushAfter),
  };
}

/**
 * Makes an item pipe of records of several lines, joined with LF. Lines before the first `start` are a record of their
 * own. A record is complete at its `end`, at the next one's first line, or at the end of the input; before an error, the whole lines that are held
 * are delivered. A record past `maxLength` is `ERR_PIPE_LIMIT`.
 *
 * @example
 * const log = openFile('app.log', { follow: true });
 * for await (const entry of byLineGroup(log, { start: /^\d{4}-/, flushAfter: 1000 })) ship(entry);
 */
export function byLineGroup(input: Input, options: LineGroupOptions): ItemPipe<string> {
  const settings = groupSettings(options);
  const pipe = lineInput(input, settings, options);
  const { onSkip } = settings;
  if (pipe.kind === 'text') return attach(pipe, new TextGroupStage(pipe, settings), options, { onSkip });
  const stage = new ByteGroupStage(pipe, settings);
  return attach(pipe, stage, options, { onSkip, linesThrough: stage.linesThrough });
}
