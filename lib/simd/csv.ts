import { csvWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

const csvKernel = lazyKernel<{
  INPUT: number;
  BOUNDS: number;
  ROWS: number;
  NUMBERS: number;
  COLUMNS: number;
  numbers(length: number, width: number, count: number, decimal: number): number;
  find(
    length: number,
    width: number,
    delimiter: number,
    quote: number,
    escape: number,
    comment: number,
    trim: number,
  ): number;
}>(csvWasm);

/** The most bytes, or UTF-16 code units, that a `FieldFinder` takes. It is the kernel's `CAPACITY`. */
export const CSV_CAPACITY = 32 * 1024;

/** A byte that UTF-8 never has, which stands for a character that is not in use. */
const UNUSED = 0xff;

/** How many numbers the kernel lists for each row. */
const ROW_ENTRIES = 3;

/** The characters that mean something. */
interface FieldRule {
  readonly delimiter: string;
  readonly quote: string | undefined;
  readonly escape: string | undefined;
  readonly comment: string | undefined;
  readonly trim: boolean;
}

/** The ordinary rows at the start of a block. Read its arrays anew each time: they may have moved. */
export class FieldTable {
  numberCount = 0;

  /**
   * `bytes` start with the rows as UTF-8, where each doubled quote has become one. `bounds` has the start and the end of
   * each field, as indices in the text of those. `metOddRow` says that the rows end before one that the kernel does not
   * take, and not for lack of input. `numbers` has what `readNumbers` has found.
   */
  constructor(
    readonly length: number,
    readonly metOddRow: boolean,
    private readonly width: number,
    public bytes: Buffer,
    public bounds: Uint16Array,
    private rows: Int32Array,
    public numbers: Float64Array,
  ) {}

  /** How many bytes of UTF-8 the block has up to the end of a row. */
  bytesThrough(row: number): number {
    return this.rows[ROW_ENTRIES * row];
  }

  /** The same in UTF-16 code units. */
  unitsThrough(row: number): number {
    return this.rows[ROW_ENTRIES * row + 1];
  }

  /** The same in lines. */
  linesThrough(row: number): number {
    return this.rows[ROW_ENTRIES * row + 2];
  }

  leaveKernel(): void {
    this.bytes = Buffer.from(this.bytes.subarray(0, this.length > 0 ? this.bytesThrough(this.length - 1) : 0));
    this.bounds = this.bounds.slice(0, 2 * this.width * this.length);
    this.rows = this.rows.slice(0, ROW_ENTRIES * this.length);
    this.numbers = this.numbers.slice(0, this.numberCount);
  }
}

/** The kernel's output, and the table that is there, with the finder that made it. */
let kernelOutput: (Pick<FieldTable, 'bytes' | 'bounds' | 'numbers'> & { readonly rows: Int32Array }) | undefined;
let kernelTable: FieldTable | undefined;
let kernelOwner: FieldFinder | undefined;

const isOneByte = (mark: string | undefined): boolean => mark === undefined || /^[^\0\x80-\uffff]$/.test(mark);
const firstByte = (mark: string | undefined): number => (mark === undefined ? UNUSED : Buffer.from(mark)[0]);

/**
 * Finds the fields in one block after another. A table is good until the same finder makes the next.
 *
 * It stops at an odd row: one of another width, one that may be empty or a comment, and one with an escape or with a
 * quote that does not enclose a field.
 */
export class FieldFinder {
  private readonly fitsKernel: boolean;
  private readonly marks: readonly [delimiter: number, quote: number, escape: number, comment: number, trim: number];

  constructor(
    { delimiter, quote, escape, comment, trim }: FieldRule,
    private readonly width: number,
  ) {
    this.fitsKernel = [delimiter, quote, escape].every(isOneByte);
    this.marks = [firstByte(delimiter), firstByte(quote), firstByte(escape), firstByte(comment), Number(trim)];
  }

  /** Without this, the caller has to do the work in JavaScript. */
  get isAvailable(): boolean {
    return this.fitsKernel && csvKernel() !== undefined;
  }

  /** `block` is whole lines of valid UTF-8, or of text without a lone surrogate. */
  find(block: Buffer | string): FieldTable {
    const kernel = csvKernel()!;
    const { INPUT, BOUNDS, ROWS, NUMBERS, memory } = kernel;
    kernelOutput ??= {
      bytes: memory.subarray(INPUT),
      bounds: new Uint16Array(memory.buffer, BOUNDS),
      rows: new Int32Array(memory.buffer, ROWS),
      numbers: new Float64Array(memory.buffer, NUMBERS),
    };
    // A table is copied out of the kernel only when another finder needs the space.
    if (kernelOwner !== this) kernelTable?.leaveKernel();
    const length = typeof block === 'string' ? memory.write(block, INPUT, 3 * CSV_CAPACITY) : block.copy(memory, INPUT);
    const result = kernel.find(length, this.width, ...this.marks);
    const { bytes, bounds, rows, numbers } = kernelOutput;
    kernelTable = new FieldTable(result >> 1, (result & 1) === 1, this.width, bytes, bounds, rows, numbers);
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    kernelOwner = this;
    return kernelTable;
  }

  /**
   * Fills the `numbers` of the table that `find` has just given, for its first `length` rows and one column after
   * another. `columns` are as the kernel's `COLUMNS`. Returns how many cells it has left as `NaN`.
   */
  readNumbers(length: number, columns: Uint16Array, decimal: string): number {
    const kernel = csvKernel()!;
    new Uint16Array(kernel.memory.buffer, kernel.COLUMNS, columns.length).set(columns);
    kernelTable!.numberCount = length * columns.length;
    return kernel.numbers(length, this.width, columns.length, decimal.charCodeAt(0));
  }
}
