import { COST, type Effort } from './effort.js';
import { isPadding } from './field-parser.js';
import type { LineCursor } from './line-cursor.js';
import type { Syntax } from './options.js';

/** How much of a line is decoded at a time. */
const PART = 16 * 1024;

type State = 'fieldStart' | 'plain' | 'quoted' | 'afterEscape' | 'afterQuote' | 'comment';

/**
 * Finds the end of a record that is too long to hold. It follows the quotes as `FieldParser` does, so that the lines
 * inside a long field are never taken for rows.
 */
export class RecordSkipper {
  private state: State = 'fieldStart';
  private isFirstPart = true;
  /** The last characters outside quotes, which may be the start of a delimiter. */
  private recent = '';

  constructor(
    private readonly cursor: LineCursor,
    private readonly syntax: Syntax,
    private readonly effort: Effort,
  ) {}

  /** Steps over what has come of the record, and returns whether that was all of it. */
  advance(atEnd: boolean): boolean {
    const { cursor } = this;
    while (!this.effort.isSpent) {
      const isWhole = cursor.find(atEnd);
      const part = cursor.takePart(PART);
      if (part === undefined && !isWhole) return false;
      this.follow(part ?? cursor.take().decoded.text);
      if (part !== undefined) continue;
      if (this.state !== 'quoted' && this.state !== 'afterEscape') return true;
      this.state = 'quoted';
    }
    return false;
  }

  private follow(text: string): void {
    const { comment } = this.syntax;
    if (this.isFirstPart && comment !== undefined && text.startsWith(comment)) this.state = 'comment';
    this.isFirstPart = false;
    this.effort.left -= COST.skippedCharacter * text.length;
    for (let index = 0; index < text.length; index++) this.state = this.after(text[index]);
  }

  private after(character: string): State {
    const { state, syntax } = this;
    if (state === 'comment') return state;
    if (state === 'afterEscape') return 'quoted';
    if (state === 'quoted') {
      if (character === syntax.quote) return 'afterQuote';
      return character === syntax.escape ? 'afterEscape' : state;
    }
    if (state !== 'plain' && character === syntax.quote) return 'quoted';
    if (state === 'fieldStart' && isPadding(character, syntax)) return state;
    return this.endsDelimiter(character) ? 'fieldStart' : 'plain';
  }

  private endsDelimiter(character: string): boolean {
    const { delimiter } = this.syntax;
    if (delimiter.length === 1) return character === delimiter;
    this.recent = (this.recent + character).slice(-delimiter.length);
    if (this.recent !== delimiter) return false;
    this.recent = '';
    return true;
  }
}
