// The lines of a block. Each is made only when it is asked for, so that it dies young.
import { isUtf8 } from 'node:buffer';
import { bufferView } from '../core/node-internals.js';
import type { Batch } from '../core/stage.js';
import { standaloneText } from '../core/strings.js';
import { copyOf, standalone } from '../core/window-buffer.js';
import type { LineFinder, LineTable } from '../simd/lines.js';
import { decodeValidUtf8 } from '../text/utf.js';

/** The most input whose lines share one string or one `Buffer`, and so the most that a line keeps alive. */
export const SHARED_SIZE = 32 * 1024;

/** A piece with more lines would outlive collections of the young heap, which V8 answers by making that heap larger. */
const PIECE_LINES = 1024;

/** Once more than one line in this many is not ASCII, decoding the block at once beats decoding those lines. */
const DENSE = 8;

/** Whole lines from the start of a window. They may look at the window until it is released. */
export interface LineBlock<Line> extends Batch<Line> {
  at(index: number): Line;
  /** The index in the window just past a line's terminator. */
  endOf(index: number): number;
  /** The indices of the lines that `includes` asks for, if the kernel has found them. */
  included?: Int32Array | undefined;
}

/** How the lines of a block are to be made. */
export interface BlockSettings {
  readonly keepEnds: boolean;
  readonly copy: boolean;
}

abstract class TableBlock<Line> implements LineBlock<Line> {
  readonly length: number;
  included: Int32Array | undefined;
  /** 1 if lines lose their terminators, and else 0. */
  protected readonly trim: number;

  constructor(
    protected readonly table: LineTable,
    keepEnds: boolean,
  ) {
    this.length = table.length;
    this.trim = keepEnds ? 0 : 1;
  }

  abstract at(index: number): Line;

  endOf(index: number): number {
    return this.startOf(index + 1);
  }

  protected startOf(index: number): number {
    return this.table.entries[2 * index] >> 1;
  }

  /** Where the line ends that the consumer gets. */
  protected contentEndOf(index: number): number {
    const entry = this.table.entries[2 * index + 2];
    return (entry >> 1) - this.trim - (entry & this.trim);
  }
}

/**
 * Lines of UTF-8, which must be asked for in order. They are decoded a piece at a time, and most are substrings of their
 * piece. The last one stands alone, because a loop that waits for more input may hold on to it.
 *
 * Where nearly all lines are ASCII, a piece is decoded as Latin-1 and the other lines by themselves. Otherwise it is
 * decoded as UTF-8, and its indices are those of the bytes less the surplus.
 */
export class Utf8Block extends TableBlock<string> {
  /** All ones if pieces are decoded as UTF-8, and else 0. */
  private readonly surplusMask: number;
  /** The text of the lines before `pieceEnd`, and the index in the block's text where it starts. */
  private piece = '';
  private pieceEnd = 0;
  private pieceStart = 0;

  constructor(
    private readonly bytes: Buffer,
    table: LineTable,
    private readonly settings: BlockSettings,
  ) {
    super(table, settings.keepEnds);
    this.surplusMask = table.nonAscii * DENSE > table.length ? -1 : 0;
  }

  /** The lines are wrong unless this holds. */
  get isValid(): boolean {
    return this.table.nonAscii === 0 || isUtf8(this.bytes.subarray(0, this.startOf(this.length)));
  }

  /** The entries are taken apart in place: until V8 has optimized this, a call for each costs as much as the line. */
  at(index: number): string {
    if (index >= this.pieceEnd && !this.decodePiece(index)) return this.decodeLine(index);
    const { entries } = this.table;
    const { trim, surplusMask, pieceStart } = this;
    const surplusBefore = entries[2 * index + 1];
    const entry = entries[2 * index + 2];
    const surplusAfter = entries[2 * index + 3];
    if (surplusBefore !== surplusAfter && surplusMask === 0) return this.decodeLine(index);
    const start = (entries[2 * index] >> 1) - (surplusBefore & surplusMask);
    const end = (entry >> 1) - trim - (entry & trim) - (surplusAfter & surplusMask);
    return this.piece.substring(start - pieceStart, end - pieceStart);
  }

  private decodeLine(index: number): string {
    return this.bytes.toString(undefined, this.startOf(index), this.contentEndOf(index));
  }

  /** Decodes as many lines from `first` on as may share a string. Returns false if that line has to stand alone. */
  private decodePiece(first: number): boolean {
    if (this.settings.copy) return false;
    const { bytes, surplusMask } = this;
    const { entries } = this.table;
    const start = entries[2 * first] >> 1;
    let low = first;
    let high = Math.min(this.length - 1, first + PIECE_LINES);
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((entries[2 * middle] >> 1) - start <= SHARED_SIZE) low = middle;
      else high = middle - 1;
    }
    if (low === first) return false;
    const end = entries[2 * low] >> 1;
    this.piece = surplusMask === 0 ? bytes.toString('latin1', start, end) : decodeValidUtf8(bytes.subarray(start, end));
    this.pieceStart = start - (entries[2 * first + 1] & surplusMask);
    this.pieceEnd = low;
    return true;
  }
}

/** Lines of text that has a character for each byte. */
class CodePageBlock extends TableBlock<string> {
  constructor(
    private readonly text: string,
    table: LineTable,
    keepEnds: boolean,
  ) {
    super(table, keepEnds);
  }

  at(index: number): string {
    const line = this.text.substring(this.startOf(index), this.contentEndOf(index));
    return index < this.length - 1 ? line : standaloneText(line);
  }
}

/** Lines as Buffers. All but the last share one copy of the block, as the lines of a `Utf8Block` share their text. */
export class BufferBlock extends TableBlock<Buffer> {
  /** How many lines share `memory`, where the block starts at `base`. */
  private readonly shared: number;
  private readonly memory: ArrayBufferLike;
  private readonly base: number;

  constructor(
    private readonly bytes: Buffer,
    table: LineTable,
    private readonly settings: BlockSettings,
  ) {
    super(table, settings.keepEnds);
    this.shared = settings.copy ? 0 : this.length - 1;
    const owned = copyOf(bytes, 0, this.startOf(this.shared));
    this.memory = owned.buffer;
    this.base = owned.byteOffset;
  }

  at(index: number): Buffer {
    const start = this.startOf(index);
    const end = this.contentEndOf(index);
    if (index < this.shared) return bufferView(this.memory, this.base + start, end - start);
    return this.settings.copy ? standalone(this.bytes.subarray(start, end)) : copyOf(this.bytes, start, end);
  }
}

/** The lines of `text`, which has a character for each of the first `bytes`; or nothing, without the kernel. */
export function codePageBlock(
  bytes: Buffer,
  text: string,
  finder: LineFinder,
  keepEnds: boolean,
): LineBlock<string> | undefined {
  const table = finder.find(bytes, text.length, false, true);
  return table && new CodePageBlock(text, table, keepEnds);
}

/** Lines that were cut without the kernel. Where one ends in the window is found only when it is asked for. */
export class SplitBlock implements LineBlock<string> {
  readonly length: number;
  /** The last answer: `passed` lines end at `end`. The next search goes on from there. */
  private passed = 0;
  private end = 0;

  /** `nextEnd` gives the end of the line that starts at an index of the window. */
  constructor(
    private readonly lines: string[],
    private readonly blockEnd: number,
    private readonly nextEnd: (start: number) => number,
  ) {
    this.length = lines.length;
  }

  at(index: number): string {
    return index < this.length - 1 ? this.lines[index] : standaloneText(this.lines[index]);
  }

  endOf(index: number): number {
    if (index === this.length - 1) return this.blockEnd;
    if (index + 1 < this.passed) {
      this.passed = 0;
      this.end = 0;
    }
    for (; this.passed <= index; this.passed++) this.end = this.nextEnd(this.end);
    return this.end;
  }
}
