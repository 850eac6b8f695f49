import { ignore } from '../../core/errors.js';
import { checkCount } from '../../core/options.js';
import type { Batch } from '../../core/stage.js';
import { checkStorage, type Storage } from '../../files/block-file.js';
import { type LineRange, openPlainText } from '../../files/ranges.js';
import { lineSettings } from '../../lines/options.js';
import type { Device } from '../../sources/device/device.js';
import type { FileInput } from '../../sources/file/descriptor.js';
import { csvRows, type RowSource } from './by-csv-row.js';
import { GatheringStage } from './gathering.js';
import type { CSVOptions } from './options.js';
import { csvSettings } from './settings.js';

/** Gives the offset where each range ends. It asks only where rows end, so none is made. */
class CutStage extends GatheringStage<number> {
  /** Where the present range starts, and where the last row ends. */
  private start = 0;
  private reached = 0;

  /** `left` is how many ranges there are still to be. */
  constructor(
    private readonly source: RowSource,
    private readonly size: number,
    private left: number,
  ) {
    super(source.stage);
  }

  push(_row: unknown, end: number): void {
    this.reached = this.out.offsetOf(end);
    if (!this.isFull(this.reached) || this.reached >= this.size) return;
    this.out.push(this.reached, end);
    this.start = this.reached;
    this.left--;
    // The last range needs no reading, unless it must stop before a footer.
    if (this.left === 1 && this.source.settings.footer === 0) this.out.finish();
  }

  pushAll(rows: Batch<unknown>, endOf: (index: number) => number): void {
    const last = rows.length - 1;
    const hasCut = last >= 0 && this.isFull(this.out.offsetOf(endOf(last)));
    for (let index = hasCut ? 0 : Math.max(0, last); index <= last; index++) this.push(undefined, endOf(index));
  }

  /** A bad row is left to the reader of its range. */
  skip(_error: unknown, end?: number): void {
    if (end !== undefined) this.reached = this.out.offsetOf(end);
  }

  protected finish(): void {
    if (this.source.settings.footer > 0 && this.reached > this.start) this.out.push(this.reached, 0);
  }

  /** Whether the present range has its share once it reaches `offset`. */
  private isFull(offset: number): boolean {
    return this.left > 1 && (offset - this.start) * this.left >= this.size - this.start;
  }
}

async function cut(storage: Storage, count: number, options: CSVOptions): Promise<LineRange[]> {
  try {
    const { size } = await openPlainText(storage, lineSettings({ encoding: options.encoding }));
    const plain = { ...options, schema: undefined, onSkip: ignore };
    const ends = (await csvRows(
      storage,
      plain,
      { checksNothing: true },
      (rows) => new CutStage(rows, size, count),
    ).toArray()) as number[];
    if (!options.footer && size > 0) ends.push(size);
    return ends.map((end, index) => ({ start: ends[index - 1] ?? 0, length: end - (ends[index - 1] ?? 0) }));
  } finally {
    await storage.close();
  }
}

/**
 * Cuts a CSV file or a device into at most `count` ranges of about equal size that end where rows do, and so never inside
 * quotes. It reads the file up to the last cut. Pass the options that the ranges will be read with; a `footer` is left
 * out of the last range.
 *
 * @example
 * for (const range of await csvRanges(path, 8)) pool.run({ path, range });
 * // In the worker: byCSVRow(openFile(path, range))
 */
export function csvRanges(file: FileInput | Device, count: number, options: CSVOptions = {}): Promise<LineRange[]> {
  const openStorage = checkStorage(file);
  checkCount('count', count, 1);
  csvSettings(options);
  const { signal, keepOpen } = options;
  return cut(openStorage({ signal, keepOpen }), count, { ...options, keepOpen: undefined });
}
