import { constants } from 'node:buffer';
import { BasePipe } from './base-pipe.js';
import { chunksOf } from './loop.js';
import type { PipeOptions } from './options.js';
import { standaloneText } from './strings.js';
import type { TextPipe } from './types.js';

/** Gives the input byte offset of an index in a piece of text, up to and including its length. */
export type Locate = (index: number) => number;

/** The longest window that is worth copying before a wait. */
const SHORT_END = 256;

interface Piece {
  readonly text: string;
  /** The index of the piece in the stream. */
  readonly start: number;
  readonly locate: Locate;
}

/** The pipe whose window is a string. */
export class StringPipe extends BasePipe<string> implements TextPipe {
  private text = '';
  private hiddenText = '';
  /** The pieces as they were pushed, in order. The first one holds `position`, or ends at it. */
  private pieces: Piece[] = [];

  constructor(options: PipeOptions) {
    super(options);
    this.maxWindow = Math.min(this.maxWindow, constants.MAX_STRING_LENGTH);
  }

  get kind(): 'text' {
    return 'text';
  }

  get window(): string {
    return this.text;
  }

  get length(): number {
    return this.text.length;
  }

  get hidden(): number {
    return this.hiddenText.length;
  }

  push(text: string, locate: Locate): void {
    if (text === '') return;
    this.pieces.push({ text, start: this.position + this.length + this.hidden, locate });
    this.hiddenText += text;
  }

  /**
   * `window.slice(index)`. V8 copies the whole window the first time it is looked into after it grew, so a scan that
   * resumes near the end of a long window stays linear only by way of this.
   */
  since(index: number): string {
    const from = this.position + index;
    let text = '';
    for (const piece of this.pieces.slice(this.pieceAt(from))) {
      text += piece.text.slice(Math.max(0, from - piece.start));
    }
    return text.slice(0, this.length - index);
  }

  offsetAt(index: number): number {
    const piece = this.pieces[this.pieceAt(this.position + index)] as Piece | undefined;
    if (!piece) return this.input?.offsetAt(0) ?? 0;
    return piece.locate(Math.min(this.position + index - piece.start, piece.text.length));
  }

  /** Locates `window[from…to]` for as long as the result is kept, even after that text is released. */
  locator(from: number, to: number): Locate {
    const start = this.position + from;
    const pieces = this.pieces.slice(this.pieceAt(start), this.pieceAt(this.position + to) + 1);
    return (index) => {
      const piece = pieces[search(pieces, start + index)];
      return piece.locate(start + index - piece.start);
    };
  }

  takeChunk(): string {
    if (this.length === 0) this.reveal();
    const { text } = this;
    this.release(text.length);
    return text;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<string> {
    return chunksOf<StringPipe>(this);
  }

  /** A short end of a long piece is copied, with its offsets, so that the piece can go. */
  override shrink(): void {
    const { pieces, position, length } = this;
    if (pieces.length !== 1 || this.hidden > 0 || length > SHORT_END) return;
    const [{ start, locate }] = pieces;
    if (position - start < 4 * SHORT_END) return;
    const offsets: number[] = [];
    for (let index = 0; index <= length; index++) offsets.push(locate(position - start + index));
    this.text = standaloneText(this.text);
    this.pieces = [{ text: this.text, start: position, locate: (index) => offsets[index] }];
  }

  protected show(count: number): void {
    this.text += this.hiddenText.slice(0, count);
    this.hiddenText = this.hiddenText.slice(count);
  }

  protected drop(count: number): void {
    this.text = this.text.slice(count);
    const passed = this.pieceAt(this.position + count);
    if (passed > 0) this.pieces.splice(0, passed);
  }

  protected clear(): void {
    this.position += this.length;
    this.text = '';
    this.hiddenText = '';
    this.pieces = [];
  }

  /** A stage's piece is bounded, and cutting it could part a surrogate pair. */
  protected override revealLimit(): number {
    return Infinity;
  }

  private pieceAt(position: number): number {
    return search(this.pieces, position);
  }
}

/** The index of the last piece that starts at or before `position`. */
function search(pieces: readonly Piece[], position: number): number {
  let low = 0;
  for (let high = pieces.length - 1; low < high;) {
    const middle = (low + high + 1) >>> 1;
    if (pieces[middle].start <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}
