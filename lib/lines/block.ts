// The lines of a block. Each is made only when it is asked for, so that it dies young.
import { isUtf8 } from 'node:buffer';
import type { Batch } from '../core/types.js';
import { copyOf, standalone } from '../core/window-buffer.js';
import { type LineFinder, type LineTable, TABLE_CAPACITY } from '../simd/lines.js';
import { decodeValidUtf8 } from '../text/utf.js';

/** The most input that one block has. */
export const LINE_BLOCK = TABLE_CAPACITY;

/** Once more than one line in this many is not ASCII, decoding the block at once beats decoding those lines. */
const DENSE = 8;

/** Whole lines from the start of a window. They may look at the window until it is released. */
export interface Block<Line> extends Batch<Line> {
  at(index: number): Line;
  /** The index in the window just past a line's terminator. */
  endOf(index: number): number;
}

// The fields of a `LineTable`'s entry.
const nextOf = (entry: number): number => entry & 0xffff;
const terminatorLengthOf = (entry: number): number => 1 + ((entry >> 16) & 1);
const surplusOf = (entry: number): number => entry >>> 17;

abstract class TableBlock<Line> implements Block<Line> {
  readonly length: number;

  constructor(
    protected readonly table: LineTable,
    private readonly keepEnds: boolean,
  ) {
    this.length = table.length;
  }

  abstract at(index: number): Line;

  endOf(index: number): number {
    return nextOf(this.table.entries[index + 1]);
  }

  /** Where the content of an entry's line ends. */
  protected contentEnd(entry: number): number {
    return this.keepEnds ? nextOf(entry) : nextOf(entry) - terminatorLengthOf(entry);
  }
}

/**
 * Lines of UTF-8. Most are substrings of the block's text, which they keep alive. The last one stands alone, because a
 * loop that waits for more input may hold on to it.
 */
class Utf8Block extends TableBlock<string> {
  /** How many of the lines may be substrings. */
  private readonly shared: number;
  /** `text` is the block decoded as UTF-8. Otherwise it has a character for each byte, and is right for ASCII alone. */
  private readonly dense: boolean;
  private readonly text: string;

  constructor(
    private readonly bytes: Buffer,
    table: LineTable,
    keepEnds: boolean,
    copy: boolean,
  ) {
    super(table, keepEnds);
    this.shared = copy ? 0 : this.length - 1;
    this.dense = table.nonAscii * DENSE > this.length;
    const end = nextOf(table.entries[this.shared]);
    if (end === 0) this.text = '';
    else this.text = this.dense ? decodeValidUtf8(bytes.subarray(0, end)) : bytes.toString('latin1', 0, end);
  }

  at(index: number): string {
    const { entries } = this.table;
    const before = entries[index];
    const entry = entries[index + 1];
    const start = nextOf(before);
    const end = this.contentEnd(entry);
    if (index < this.shared) {
      if (this.dense) return this.text.substring(start - surplusOf(before), end - surplusOf(entry));
      if (surplusOf(before) === surplusOf(entry)) return this.text.substring(start, end);
    }
    return this.bytes.toString(undefined, start, end);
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
    const { entries } = this.table;
    const line = this.text.substring(nextOf(entries[index]), this.contentEnd(entries[index + 1]));
    return index < this.length - 1 ? line : standaloneText(line);
  }
}

/** Lines as Buffers. All but the last share one copy of the block, as the lines of a `Utf8Block` share its text. */
class BufferBlock extends TableBlock<Buffer> {
  private readonly shared: number;
  private readonly owned: Buffer;

  constructor(
    private readonly bytes: Buffer,
    table: LineTable,
    keepEnds: boolean,
    private readonly copy: boolean,
  ) {
    super(table, keepEnds);
    this.shared = copy ? 0 : this.length - 1;
    this.owned = copyOf(bytes, 0, nextOf(table.entries[this.shared]));
  }

  at(index: number): Buffer {
    const { entries } = this.table;
    const start = nextOf(entries[index]);
    const end = this.contentEnd(entries[index + 1]);
    if (index < this.shared) return this.owned.subarray(start, end);
    return this.copy ? standalone(this.bytes.subarray(start, end)) : copyOf(this.bytes, start, end);
  }
}

/** How the lines of a block are to be made. */
export interface BlockSettings {
  readonly keepEnds: boolean;
  readonly copy: boolean;
}

/** The lines of `bytes[0…length]` as strings; or nothing, without the kernel or if they are not valid UTF-8. */
export function utf8Block(
  bytes: Buffer,
  length: number,
  finder: LineFinder,
  { keepEnds, copy }: BlockSettings,
): Block<string> | undefined {
  const table = finder.find(bytes, length, true);
  if (!table || (table.nonAscii > 0 && !isUtf8(bytes.subarray(0, length)))) return undefined;
  return new Utf8Block(bytes, table, keepEnds, copy);
}

/** The lines of `text`, which has a character for each of the first `bytes`; or nothing, without the kernel. */
export function codePageBlock(
  bytes: Buffer,
  text: string,
  finder: LineFinder,
  keepEnds: boolean,
): Block<string> | undefined {
  const table = finder.find(bytes, text.length, false);
  return table && new CodePageBlock(text, table, keepEnds);
}

/** The lines of `bytes[0…length]` as Buffers; or nothing, without the kernel. */
export function bufferBlock(
  bytes: Buffer,
  length: number,
  finder: LineFinder,
  { keepEnds, copy }: BlockSettings,
): Block<Buffer> | undefined {
  const table = finder.find(bytes, length, false);
  return table && new BufferBlock(bytes, table, keepEnds, copy);
}

/** Lines that were cut without the kernel. Where one ends in the window is found only when it is asked for. */
export class SplitBlock implements Block<string> {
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

/** Copies a substring, so that it no longer keeps alive the string that it was cut from. */
export function standaloneText(text: string): string {
  return Buffer.from(text, 'utf16le').toString('utf16le');
}
