import { isThenable } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import type { ItemOutput } from '../../core/stage.js';
import { COST, type Effort } from './effort.js';
import { FirstRowFinder, type Origin } from './first-row.js';
import { FooterView } from './footer.js';
import type { LineView } from './line-view.js';
import type { Layout } from './opening.js';
import type { CSVSettings } from './options.js';
import { needsChecker, type RowCandidate, RowChecker } from './row-checker.js';
import { RowScanner, type Scan } from './row-scanner.js';
import { NumberRows, type Rows } from './rows.js';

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
  /** A scan whose rows the last step had no effort left to check, from the index `from` on. */
  private rest: { readonly scan: Scan; readonly from: number } | undefined;
  private readonly footer: FooterView | undefined;
  private readonly view: LineView;

  constructor(
    view: LineView,
    origin: Origin,
    private readonly settings: CSVSettings,
    private readonly effort: Effort,
    private readonly onLayout: (layout: Layout) => void,
  ) {
    this.footer = settings.footer > 0 ? new FooterView(view, settings, effort) : undefined;
    this.view = this.footer ?? view;
    this.finder = new FirstRowFinder(this.view, origin, settings, effort);
  }

  step(out: ItemOutput<unknown>): Answer<number> {
    const { view, effort } = this;
    const atEnd = this.footer?.advance(this.atEnd) ?? this.atEnd;
    this.pending = true;
    if (effort.isSpent) return 0;
    if (this.scanner) return this.scan(this.scanner, out, atEnd);
    if (this.footer && view.end === view.position && !atEnd) this.pending = false;
    return this.pending ? this.enter(this.finder!, atEnd) : 0;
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

  private enter(finder: FirstRowFinder, atEnd: boolean): Answer<number> {
    const { view, settings, effort } = this;
    const layout = finder.advance(atEnd, this.isFlushed);
    this.isFlushed &&= effort.isSpent;
    if (isThenable(layout)) return layout.then(() => 0);
    if (!layout?.columns) {
      this.pending = !layout && effort.isSpent;
      return finder.settled - view.position;
    }
    const { columns, syntax, start } = layout;
    this.finder = undefined;
    this.hasOwnLines = finder.hasOwnLines;
    if (needsChecker(settings)) this.checker = new RowChecker(view, syntax, columns, settings);
    this.scanner = new RowScanner(view, layout, columns, settings, effort, this.checker?.checked);
    this.onLayout(layout);
    return start.position - view.position;
  }

  private scan(scanner: RowScanner, out: ItemOutput<unknown>, atEnd: boolean): number {
    const { position } = this.view;
    const { scan, from } = this.rest ?? { scan: scanner.scan(atEnd), from: 0 };
    const { rows, error, isStarved } = scan;
    this.last = { rows, position };
    const endOf = (index: number): number => rows.endOf(index) - position;
    const lineOf = (index: number): number => rows.startOf(index).line;
    const checker = rows instanceof NumberRows && rows.columns.leaveNoCheck ? undefined : this.checker;
    if (!checker) out.pushAll(rows, endOf, lineOf);
    const to = checker ? this.check(checker, rows, from, out) : rows.length;
    this.rest = to < rows.length ? { scan, from: to } : undefined;
    if (this.rest) return endOf(to - 1);
    const consumed = scanner.settled - position;
    if (error) out.skip(error, scanner.isBetweenRecords ? consumed : undefined);
    this.pending = !isStarved || from > 0;
    return consumed;
  }

  /** Puts out rows with their types applied, and under a schema as candidates. Returns the index where it has stopped. */
  private check(checker: RowChecker, rows: Rows, from: number, out: ItemOutput<unknown>): number {
    const { position } = this.view;
    const { schema } = this.settings;
    for (let index = from; index < rows.length; index++) {
      const value = rows.at(index);
      const span = { start: rows.startOf(index), end: rows.endOf(index) };
      const end = span.end - position;
      const misfit = checker.convert(value, span);
      this.effort.left -= misfit ? COST.error : COST.line;
      if (misfit) out.skip(misfit, end);
      else out.push(schema ? ({ value, span, checker } satisfies RowCandidate) : value, end, span.start.line);
      if (this.effort.isSpent) return index + 1;
    }
    return rows.length;
  }
}
