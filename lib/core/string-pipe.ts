import { constants } from 'node:buffer';
import { BasePipe } from './base-pipe.js';
import { BlockingChunks } from './blocking.js';
import { chunksOf } from './drive.js';
import type { PipeOptions } from './options.js';
import { type Locate, PieceList } from './piece-list.js';
import { NOT_RESUMABLE, type Resumption } from './pipe-window.js';
import { standaloneText } from './strings.js';
import type { SyncChunkPipe, TextPipe } from './types.js';

/** The longest window that is worth copying before a wait. */
const SHORT_END = 256;

/** Puts all of a text at one offset. */
export function fixedAt(offset: number): Locate {
  return () => offset;
}

/** The pipe whose window is a string. */
export class StringPipe extends BasePipe<string> implements TextPipe {
  /** The same stages, started at the offset of some text, would give the text from there on. */
  isResumable = true;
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

  resumptionAt(index: number): Resumption {
    const { input } = this;
    if (!this.isResumable || !input || input.kind === 'items') return NOT_RESUMABLE.text;
    const resumption = input.resumptionAt(0);
    if (typeof resumption === 'string' || index === 0) return resumption;
    return this.offsetAt(index - 1) === this.offsetAt(index) ? NOT_RESUMABLE.sharedInput : resumption;
  }

  locator(from: number, to: number): Locate {
    const start = this.position + from;
    const list = new PieceList(this.list.between(start, this.position + to));
    if (list.pieces.length === 0) return fixedAt(this.offsetAt(0));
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
    if (this.hidden > 0 || !this.list.compact()) return;
    this.text = this.since(0);
    this.waiting.addWork(this.length);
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
