import { badType, checkCount, type PipeOptions } from '../../core/options.js';

/** The options of everything that writes JSON. */
export interface IndentOptions extends PipeOptions {
  /** The spaces (0 to 10) or the white space string for each level. Without it the output is compact. */
  indent?: number | string;
}

export function checkIndent(indent: number | string = ''): string {
  if (typeof indent === 'number') return ' '.repeat(checkCount('indent', indent, 0, 10));
  if (typeof indent !== 'string') throw badType('indent', 'a number or a string', indent);
  if (!/^[ \t]{0,10}$/.test(indent)) throw new RangeError('indent must be at most 10 spaces or tabs.');
  return indent;
}

/** Gives the punctuation and white space between tokens, as `JSON.stringify` places it. */
export class Layout {
  /** The line break and indentation for the present depth. */
  margin: string;
  depth = 0;
  private first = true;
  private afterKey = false;

  constructor(readonly indent: string) {
    this.margin = indent && '\n';
  }

  /** What goes before a key or a value. Documents are parted by a line break. */
  next(): string {
    const { first, afterKey } = this;
    this.first = false;
    this.afterKey = false;
    if (afterKey) return this.indent ? ': ' : ':';
    if (this.depth === 0) return first ? '' : '\n';
    return first ? this.margin : `,${this.margin}`;
  }

  /** The line break after a document, if one has been written since the last. */
  endDocument(): string {
    const { first } = this;
    this.first = true;
    return first ? '' : '\n';
  }

  /** Notes that the last token was a key. */
  keyed(): void {
    this.afterKey = true;
  }

  open(bracket: string): string {
    const text = this.next() + bracket;
    this.depth++;
    this.margin += this.indent;
    this.first = true;
    return text;
  }

  close(bracket: string): string {
    const { first } = this;
    this.depth--;
    this.margin = this.margin.slice(0, this.margin.length - this.indent.length);
    this.first = false;
    return first ? bracket : this.margin + bracket;
  }
}
