import type { PipeError } from '../../core/errors.js';
import { isThenable } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import type { ItemOutput } from '../../core/types.js';
import { FirstRowFinder, type Origin } from './first-row.js';
import type { LineView } from './line-view.js';
import type { Layout } from './opening.js';
import type { CSVSettings } from './options.js';
import { RowChecker, type Verdict } from './row-checker.js';
import { RowScanner, type Scan } from './row-scanner.js';

/** Reads one file, from where its input starts or jumps to. Each step returns how much of the window it has consumed. */
export class FileReader {
  /** The window has all that there will be. */
  atEnd = false;
  /** No more may come for a long time, or ever, so the next step is to give out the whole rows that are held. */
  isFlushed = false;
  /** The next step needs no more input. */
  pending = false;
  /** The input has jumped or closed, so what a promise brings is void. */
  isAbandoned = false;
  /** There is one of these two. The finder is let go when it is passed, since it holds the first records. */
  private finder: FirstRowFinder | undefined;
  private scanner: RowScanner | undefined;
  private checker: RowChecker | undefined;
  /** The scan whose rows are being checked, and the index of the next of them. */
  private checking: { readonly scan: Scan; next: number } | undefined;
  /** An error that waits until the rows before it are delivered, so that `onSkip` runs in order with the loop. */
  private refusal: PipeError | undefined;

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
    if (this.refusal) return this.report(this.refusal);
    if (this.checking) return this.check(out);
    return this.scanner ? this.scan(this.scanner, out) : this.enter(this.finder!);
  }

  private report(error: PipeError): number {
    const { onSkip } = this.settings;
    if (!onSkip) throw error;
    this.refusal = undefined;
    onSkip(error);
    return 0;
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
    this.scanner = new RowScanner(view, layout, columns, settings);
    if (settings.schema || settings.types.size > 0) this.checker = new RowChecker(view, syntax, columns, settings);
    this.onLayout(layout);
    return start.position - view.position;
  }

  private scan(scanner: RowScanner, out: ItemOutput<unknown>): Answer<number> {
    const { position } = this.view;
    const scan = scanner.scan(this.atEnd);
    const { rows, error } = scan;
    if (rows.length > 0 && this.checker) {
      this.checking = { scan, next: 0 };
      return this.check(out);
    }
    this.refusal = error;
    if (rows.length > 0) {
      out.pushAll(rows, (index) => rows.endOf(index) - position);
      return rows.endOf(rows.length - 1) - position;
    }
    this.pending = !scan.isStarved;
    return error ? 0 : scanner.settled - position;
  }

  /** Goes on through the rows of a scan, up to one that is refused or has to be waited for. */
  private check(out: ItemOutput<unknown>): Answer<number> {
    const checking = this.checking!;
    const { rows, error } = checking.scan;
    let consumed = 0;
    while (checking.next < rows.length) {
      const verdict = this.checker!.check(rows, checking.next);
      if (isThenable(verdict)) {
        return verdict.then((late) => (this.isAbandoned ? 0 : (this.put(late, out) ?? consumed)));
      }
      const end = this.put(verdict, out);
      if (end === undefined) return consumed;
      consumed = end;
    }
    this.checking = undefined;
    this.refusal = error;
    return consumed;
  }

  /** Puts out the next row and returns where it ends in the window, or notes its refusal. */
  private put(verdict: Verdict, out: ItemOutput<unknown>): number | undefined {
    const checking = this.checking!;
    const { rows } = checking.scan;
    const index = checking.next++;
    if (verdict.refuse) {
      this.refusal = verdict.refuse(rows.startOf(index));
      return undefined;
    }
    const end = rows.endOf(index) - this.view.position;
    out.push(verdict.value, end);
    return end;
  }
}
