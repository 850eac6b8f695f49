import { TextBuilder } from '../../core/strings.js';
import type { Effort } from './effort.js';
import type { Line } from './line-cursor.js';
import type { Syntax } from './options.js';

/** A character of a line. */
export interface Spot {
  readonly line: Line;
  readonly index: number;
}

/**
 * After a line, a record is whole, or goes on inside quotes, or has text after a closing quote. A parser that has paused
 * for lack of effort must be fed the same line again.
 */
type Outcome = 'whole' | 'open' | 'broken' | 'paused';

/** Whether `trim` drops this character. */
export function isPadding(character: string | undefined, { trim, delimiter }: Syntax): boolean {
  return trim && (character === ' ' || character === '\t') && character !== delimiter[0];
}

export function isComment(line: Line, comment: string | undefined): boolean {
  return comment !== undefined && line.decoded.text.startsWith(comment);
}

/** Cuts the lines of one record into fields. This is the definition of the syntax, to which the kernel is held. */
export class FieldParser {
  /** The first fields, up to `kept` of them. */
  fields: string[] = [];
  /** How many fields there are. */
  width = 0;
  /** No field so far has a character. */
  isEmpty = true;
  /** The quote that opened the last quoted field. */
  opening: Spot | undefined;
  /** Where the last of `fields` starts, if the record has as many as are kept. */
  lastKept: Spot | undefined;
  /** In a broken record: the index of the text after the closing quote. */
  strayIndex = 0;
  /** The indices of those `fields` that are `""`. */
  quotedEmpty: number[] | undefined;
  /** The last field so far is empty. */
  endsEmpty = false;
  /** A field without quotes starts with spaces and a quote. */
  hasSpacedQuote = false;
  /** Under `looseQuotes`: the number of a line that is known to leave no quote open. */
  lastLine: number | undefined;
  /** The text so far of a quoted field that is open. */
  private quoted: TextBuilder | undefined;
  /** Where in its line the parser has paused. */
  private pausedAt = 0;

  /**
   * Fields past the first `kept` are only counted, so that a row of nothing but delimiters cannot fill the heap. A quoted
   * field may be cut short after `keptLength`.
   */
  constructor(
    private readonly syntax: Syntax,
    private readonly effort: Effort,
    private readonly kept: number,
    private readonly keptLength = Infinity,
  ) {}

  /** Whether the record is a line with nothing on it. */
  get isBlank(): boolean {
    return this.isEmpty && this.width === 1 && !this.opening;
  }

  feed(line: Line): Outcome {
    const { delimiter, quote, looseQuotes } = this.syntax;
    const { text } = line.decoded;
    let index = this.pausedAt;
    this.pausedAt = 0;
    for (; ; index += delimiter.length) {
      if (!this.quoted) {
        if (this.effort.left-- <= 0) return this.pause(index);
        index = this.skipPadding(text, index);
        if (this.width === this.kept - 1) this.lastKept = { line, index };
        if (index < text.length && text[index] === quote) {
          this.opening = { line, index };
          this.quoted = new TextBuilder();
          index++;
        }
      }
      const { width } = this;
      index = this.quoted ? this.readQuoted(line, index, this.quoted) : this.readPlain(text, index);
      if (this.quoted && index < text.length) return this.pause(index);
      if (this.quoted && line.start.line !== this.lastLine) return 'open';
      if (this.quoted || !this.endsField(text, index)) {
        this.strayIndex = index;
        if (!looseQuotes || this.opening!.line !== line) return 'broken';
        index = this.readLoosely(text, width);
      }
      if (index === text.length) return 'whole';
    }
  }

  private pause(index: number): Outcome {
    this.pausedAt = index;
    return 'paused';
  }

  private endsField(text: string, index: number): boolean {
    return index === text.length || text.startsWith(this.syntax.delimiter, index);
  }

  /** Reads a field without quotes, and returns where it ends. */
  private readPlain(text: string, start: number): number {
    const found = text.indexOf(this.syntax.delimiter, start);
    const end = found < 0 ? text.length : found;
    let trimmed = end;
    while (trimmed > start && isPadding(text[trimmed - 1], this.syntax)) trimmed--;
    const field = text.slice(start, trimmed);
    if (text[start] === ' ' && field.length > 1) {
      this.hasSpacedQuote ||= field.trimStart().startsWith(this.syntax.quote ?? ' ');
    }
    this.add(field, false);
    return end;
  }

  /**
   * Reads the field at `column` again, since its quotes do not pair up. They enclose it if one stands before a delimiter
   * or the line's end, and no other field has opened by then. Otherwise they are all text.
   */
  private readLoosely(text: string, column: number): number {
    const { delimiter, quote } = this.syntax;
    const start = this.opening!.index;
    this.quoted = undefined;
    this.width = column;
    this.fields.length = Math.min(this.fields.length, column);
    if (this.quotedEmpty?.at(-1) === column) this.quotedEmpty.pop();
    for (let at = text.indexOf(quote!, start + 1); at >= 0; at = text.indexOf(quote!, at + 1)) {
      if (text.endsWith(delimiter, at)) break;
      const end = this.skipPadding(text, at + 1);
      if (!this.endsField(text, end)) continue;
      this.add(
        text.slice(start + 1, at).replaceAll(quote! + quote, () => quote!),
        true,
      );
      return end;
    }
    return this.readPlain(text, start);
  }

  /** Reads on inside quotes, and returns where the field or the line ends, or where the effort does. */
  private readQuoted(line: Line, start: number, quoted: TextBuilder): number {
    const { quote } = this.syntax;
    const { text } = line.decoded;
    let from = start;
    let index = this.findSpecial(text, start);
    while (index >= 0) {
      if (index > start && this.effort.isSpent) {
        if (quoted.length < this.keptLength) quoted.add(text.slice(from, index));
        return index;
      }
      this.effort.left--;
      const isQuote = text[index] === quote;
      const next = text[index + 1];
      if (next === quote || next === text[index]) {
        if (quoted.length < this.keptLength) quoted.add(text.slice(from, index));
        from = index + 1;
        index = this.findSpecial(text, index + 2);
      } else if (isQuote) {
        const last = text.slice(from, index);
        if (quoted.length > 0) quoted.add(last);
        this.add(quoted.length > 0 ? quoted.take() : last, true);
        this.quoted = undefined;
        return this.skipPadding(text, index + 1);
      } else {
        index = this.findSpecial(text, index + 1);
      }
    }
    if (quoted.length < this.keptLength) quoted.add(text.slice(from) + line.eol);
    return text.length;
  }

  /** The index of the next quote or escape, or -1. */
  private findSpecial(text: string, from: number): number {
    const { quote, escape } = this.syntax;
    if (escape === undefined) return text.indexOf(quote!, from);
    for (let index = from; index < text.length; index++) {
      if (text[index] === quote || text[index] === escape) return index;
    }
    return -1;
  }

  private skipPadding(text: string, from: number): number {
    let index = from;
    while (index < text.length && isPadding(text[index], this.syntax)) index++;
    return index;
  }

  private add(field: string, isQuoted: boolean): void {
    const isKept = this.width < this.kept;
    if (isKept) this.fields.push(field);
    if (field !== '') this.isEmpty = false;
    else if (isQuoted && isKept) {
      this.quotedEmpty ??= [];
      this.quotedEmpty.push(this.width);
    }
    this.endsEmpty = field === '';
    this.width++;
  }
}
