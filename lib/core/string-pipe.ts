import { constants } from 'node:buffer';
import { BasePipe } from './base-pipe.js';
import { BlockingChunks } from './blocking.js';
import { chunksOf } from './drive.js';
import type { PipeOptions } from './options.js';
import { type Locate, PieceList } from './piece-list.js';
import { standaloneText } from './strings.js';
import type { SyncChunkPipe, TextPipe } from './types.js';

export type { Locate };

/** The longest window that is worth copying before a wait. */
const SHORT_END = 256;

/** The pipe whose window is a string. */
export class StringPipe extends BasePipe<string> implements TextPipe {
  private text = '';
  private hiddenText = '';
  /** The first piece holds `position`, or ends at it. */
  private list = new PieceList();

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
    this.list.pieces.push({ start: this.position + this.length + this.hidden, length: text.length, text, locate });
    this.hiddenText += text;
  }

  /**
   * `window.slice(index)`. V8 copies the whole window the first time it is looked into after it grew, so a scan that
   * resumes near the end of a long window stays linear only by way of this.
   */
  since(index: number): string {
    const from = this.position + index;
    let text = '';
    for (const piece of this.list.between(from, Infinity)) {
      text += piece.text.slice(Math.max(0, from - piece.start));
    }
    return this.hidden === 0 ? text : text.slice(0, this.length - index);
  }

  offsetAt(index: number): number {
    const piece = this.list.at(this.position + index);
    if (!piece) return this.input?.offsetAt(0) ?? 0;
    return piece.locate(Math.min(this.position + index - piece.start, piece.length));
  }

  /** Locates `window[from…to]` for as long as the result is kept, even after that text is released. */
  locator(from: number, to: number): Locate {
    const start = this.position + from;
    const list = new PieceList(this.list.between(start, this.position + to));
    return (index) => {
      const piece = list.at(start + index)!;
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

  sync(): SyncChunkPipe<string> {
    return new BlockingChunks(this);
  }

  /** A short end of a long piece is copied, with its offsets, so that the piece can go. */
  override shrink(): void {
    const { position, length } = this;
    const { pieces } = this.list;
    if (pieces.length !== 1 || this.hidden > 0 || length > SHORT_END) return;
    const [{ start, locate }] = pieces;
    if (position - start < 4 * SHORT_END) return;
    const offsets: number[] = [];
    for (let index = 0; index <= length; index++) offsets.push(locate(position - start + index));
    this.text = standaloneText(this.text);
    pieces[0] = { start: position, length, text: this.text, locate: (index) => offsets[index] };
  }

  protected show(count: number): void {
    this.text += this.hiddenText.slice(0, count);
    this.hiddenText = this.hiddenText.slice(count);
    // The window is a tree of all the strings that were added to it, so it would keep the merged pieces alive.
    if (this.hidden === 0 && this.list.compact()) this.text = this.since(0);
  }

  protected drop(count: number): void {
    this.text = this.text.slice(count);
    this.list.dropBefore(this.position + count);
  }

  protected clear(): void {
    this.position += this.length;
    this.text = '';
    this.hiddenText = '';
    this.list = new PieceList();
  }

  /** A stage's piece is bounded, and cutting it could part a surrogate pair. */
  protected override revealLimit(): number {
    return Infinity;
  }
}
