import { isThenable } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import type { ItemOutput } from '../../core/stage.js';
import { FirstRowFinder, type Origin } from './first-row.js';
import type { LineView } from './line-view.js';
import type { Layout } from './opening.js';
import type { CSVSettings } from './options.js';
import { type RowCandidate, RowChecker } from './row-checker.js';
import { RowScanner } from './row-scanner.js';
import type { Rows } from './rows.js';

/** Reads one file, from where its input starts or jumps to. Each step returns how much of the window it has consumed. */
export class FileReader {
  /** The window has all that there will be. */
  atEnd = false;
  /** No more may come for a long time, or ever, so the next step is to give out the whole rows that are held. */
  isFlushed = false;
  /** The next step needs no more input. */
  pending = false;
  /** There is one of these two. The finder is let go when it is passed, since it holds the first records. */
  private finder: FirstRowFinder | undefined;
  private scanner: RowScanner | undefined;
  private checker: RowChecker | undefined;
  private hasOwnLines = false;
  /** The rows of the last step, and the position of its window. */
  private last: { readonly rows: Rows; readonly position: number } | undefined;

  constructor(
    private readonly view: LineView,
    origin: Origin,
    private readonly settings: CSVSettings,
    private readonly onLayout: (layout: Layout) => void,
  ) {
    this.finder = new FirstRowFinder(view, origin, settings);
  }

  step(out: ItemOutput<unknown>): Answer<number> {
    this.pending = true;
    return this.scanner ? this.scan(this.scanner, out) : this.enter(this.finder!);
  }

  /** How many lines of the file lie before `window[end]`, where a row of the last step ends, or the bad one after them. */
  linesThrough(end: number): number | undefined {
    if (!this.hasOwnLines || !this.last) return undefined;
    const { rows, position } = this.last;
    let [low, high] = [0, rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (rows.endOf(middle) < position + end) low = middle + 1;
      else high = middle;
    }
    const next = low < rows.length ? rows.nextAfter(low) : this.scanner!.mark;
    return next.position === position + end ? next.line - 1 : undefined;
  }

  private enter(finder: FirstRowFinder): Answer<number> {
    const { view, settings } = this;
    const layout = finder.advance(this.atEnd, this.isFlushed);
    this.isFlushed = false;
    if (isThenable(layout)) return layout.then(() => 0);
    if (!layout?.columns) {
      this.pending = false;
      return finder.settled - view.position;
    }
    const { columns, syntax, start } = layout;
    this.finder = undefined;
    this.hasOwnLines = finder.hasOwnLines;
    this.scanner = new RowScanner(view, layout, columns, settings);
    if (settings.schema || settings.types.size > 0) this.checker = new RowChecker(view, syntax, columns, settings);
    this.onLayout(layout);
    return start.position - view.position;
  }

  private scan(scanner: RowScanner, out: ItemOutput<unknown>): number {
    const { position } = this.view;
    const { rows, error, isStarved } = scanner.scan(this.atEnd);
    this.last = { rows, position };
    const endOf = (index: number): number => rows.endOf(index) - position;
    const lineOf = (index: number): number => rows.startOf(index).line;
    if (this.checker) this.check(this.checker, rows, out);
    else out.pushAll(rows, endOf, lineOf);
    const consumed = scanner.settled - position;
    if (error) out.skip(error, scanner.isBetweenRecords ? consumed : undefined);
    this.pending = !isStarved;
    return consumed;
  }

  /** Puts out each row with its types applied, and under a schema as a candidate. */
  private check(checker: RowChecker, rows: Rows, out: ItemOutput<unknown>): void {
    const { position } = this.view;
    const { schema } = this.settings;
    for (let index = 0; index < rows.length; index++) {
      const value = rows.at(index);
      const start = rows.startOf(index);
      const end = rows.endOf(index) - position;
      const misfit = checker.convert(value, start);
      if (misfit) out.skip(misfit, end);
      else out.push(schema ? ({ value, start, checker } satisfies RowCandidate) : value, end, start.line);
    }
  }
}
