import { MAX_LENGTH } from '../core/options.js';
import { endsInHighSurrogate, joinText, OFF_HEAP_LENGTH, TextBuilder } from '../core/strings.js';
import type { PatternTraits } from './pattern.js';
import type { Engine } from './program.js';

/** A match as `matchAll` gives it, without `input`. Its indices count UTF-16 code units from the start of all the text. */
export interface TextMatch extends Array<string> {
  /** The text that matched. */
  0: string;
  /** Where it starts. */
  index: number;
  /** The named groups, if the pattern has any. */
  groups: Record<string, string> | undefined;
  /** Under the `d` flag, where each group starts and ends. */
  indices?: RegExpIndicesArray;
}

/** A match in a stream. */
export interface Match extends TextMatch {
  /** The input byte offset where it starts. */
  byteOffset: number;
}

/** Why there is no match to give: there is none so far, one may be under way at `position`, or that one passes a limit. */
export type Miss = 'no-match' | 'partial' | 'too-long' | 'too-deep';

/** Adds `distance` to the indices of a match. */
export function moveMatch(match: TextMatch, distance: number): void {
  match.index += distance;
  if (!match.indices) return;
  // A named group shares its pair with its numbered self.
  for (const span of match.indices) if (span) span.splice(0, 2, span[0] + distance, span[1] + distance);
}

/** V8 reports a full backtracking stack as a stack overflow. */
function missFor(error: unknown): Miss {
  if (error instanceof RangeError) return 'too-deep';
  throw error;
}

/** A result of `exec` in text that starts at the index `base`, without that text. */
function toMatch(result: RegExpExecArray, base: number): TextMatch {
  const match = (result.length === 1 ? [result[0]] : [...result]) as TextMatch;
  match.index = result.index;
  match.groups = result.groups;
  if (result.indices) match.indices = result.indices;
  moveMatch(match, base);
  return match;
}

/** Runs a pattern over text that comes in pieces, and gives the matches that it has in the whole. It does no I/O. */
export class MatchScanner {
  /** Where the next attempt starts. No text before this index can be in a later match. */
  position: number;
  ended = false;
  /** `text` starts at this index. */
  private base = 0;
  private text = '';
  /** What follows `text`, and is joined to it at the next search. */
  private readonly added = new TextBuilder();
  /** The last match was empty, so the next attempt starts one character on. */
  private mustAdvance = false;
  /** An attempt that starts in `settled`, or at its end if it is all the text, cannot look past it. */
  private settled = '';
  private isWhole = false;
  /** `text[…searched]` has no barrier after `settled`. */
  private searched = 0;
  /** For a lookbehind with no limit of its own: it can cross all from `runStart` to `runEnd`, and not go further back. */
  private runStart = 0;
  private runEnd = 0;
  /** The text that the probe last ran on, with its sentinel and without. */
  private probed = '';
  private probedText = '';

  constructor(
    private readonly pattern: PatternTraits,
    private readonly engine: Engine,
    private readonly maxLength: number,
    start: number,
  ) {
    this.position = start;
  }

  /** The index just past all the text so far. */
  get length(): number {
    return this.base + this.text.length + this.added.length;
  }

  /** How much of the text so far the next search goes over again, if that is too much to do for each chunk; else 0. */
  get backlog(): number {
    const { backBarriers, lookback } = this.pattern;
    const from = Math.min(this.position - this.base, this.text.length);
    if (backBarriers) this.findRun(backBarriers, from);
    const behind = backBarriers ? this.runEnd - this.runStart : Math.min(from, lookback);
    const length = behind + this.text.length - from;
    return length > this.engine.cheapLength ? length : 0;
  }

  add(text: string): void {
    this.added.add(text);
  }

  /** Gives the next match, or with `anchored` the match at `position`, and moves past it. */
  next(anchored: boolean): TextMatch | Miss {
    if (this.added.length > 0) this.takeAdded();
    try {
      return this.search(anchored);
    } catch (error) {
      return missFor(error);
    }
  }

  /** Adds the next matches to `matches` until it has `most`, or else says why there are no more. */
  nextAll(matches: TextMatch[], most: number): Miss | undefined {
    while (matches.length < most) {
      const result = this.next(false);
      if (typeof result === 'string') return result;
      matches.push(result);
      try {
        if (!this.mustAdvance && !this.pattern.sticky) this.addSettled(matches, most);
      } catch (error) {
        return missFor(error);
      }
    }
    return undefined;
  }

  /**
   * The hot loop, which leaves an empty match to `search`. No match in `settled` is too long. It is a function of its
   * own, and small, so that V8 optimizes it early.
   */
  private addSettled(matches: TextMatch[], most: number): void {
    const { engine, settled, base } = this;
    while (matches.length < most && this.position - base < settled.length) {
      const result = engine.exact(settled, this.position - base, false);
      if (!result) this.position = base + settled.length;
      if (!result || result[0] === '') return;
      this.position = base + result.index + result[0].length;
      matches.push(toMatch(result, base));
    }
  }

  private takeAdded(): void {
    this.trim(0);
    this.text = this.added.take(this.text);
    this.settled = '';
    this.forgetProbed();
  }

  private forgetProbed(): void {
    this.probed = '';
    this.probedText = '';
  }

  private search(anchored: boolean): TextMatch | Miss {
    const { engine, pattern } = this;
    const sticky = anchored || pattern.sticky;
    for (;;) {
      if (this.mustAdvance && !this.advance()) return this.ended || !anchored ? 'no-match' : 'partial';
      const from = this.position - this.base;
      const { settled, text } = this;
      if (this.runEnd - this.runStart > Math.max(this.maxLength, MAX_LENGTH)) return 'too-long';
      if (from > text.length) return 'no-match';
      const decided = settled.length + Number(this.isWhole);
      if (from < decided) {
        const match = engine.exact(settled, from, sticky);
        if (match && match.index < decided) return this.found(match);
        if (sticky) return this.failed(anchored);
        this.position = this.base + decided;
      } else {
        const result = this.searchUnsettled(from, sticky, anchored);
        if (result) return result;
      }
    }
  }

  /** Deals with text in which an attempt may need more. Gives nothing if the search should simply go on. */
  private searchUnsettled(from: number, sticky: boolean, anchored: boolean): TextMatch | Miss | undefined {
    const { text, engine, maxLength } = this;
    if (this.ended && text.length - from <= maxLength) {
      this.settled = text;
      this.isWhole = true;
      return undefined;
    }
    // No attempt is shown more than one character past the limit, so that how the text was cut cannot matter.
    let end = Math.min(text.length, from + maxLength + 1);
    if (this.pattern.unicode && endsInHighSurrogate(text.slice(end - 1, end))) {
      if (end < text.length) end++;
      else if (!this.ended) end--;
    }
    if (this.settle(from, end)) return undefined;

    // Making the probe's text takes time, so the last one serves for as long as it decides attempts.
    const isReused = this.probed.length - 1 > from && this.probed.length - 1 < end;
    if (isReused) end = this.probed.length - 1;
    if (this.probed.length !== end + 1) {
      if (this.trim(maxLength)) return undefined;
      this.probedText = text.slice(0, end);
      this.probed = end < OFF_HEAP_LENGTH ? `${this.probedText}\0` : joinText([this.probedText, '\0']);
    }
    const found = from <= end ? engine.probe(this.probed, from, sticky) : null;
    if (found && found.index + found[0].length <= end) {
      const match = engine.exact(this.probedText, found.index, true);
      if (match) return this.found(match);
      // Where V8 is at odds with itself, the pattern has the last word.
      if (sticky) return this.failed(anchored);
      this.position = this.base + found.index;
      this.mustAdvance = true;
      return undefined;
    }
    if (sticky && !found && from < end) return this.failed(anchored);
    const start = Math.max(from, Math.min(found?.index ?? end, end));
    this.position = this.base + start;
    if (isReused) {
      this.forgetProbed();
      return undefined;
    }
    if (end - start > maxLength) return 'too-long';
    if (start > from && (end < text.length || this.ended)) return undefined;
    return start < end || anchored ? 'partial' : 'no-match';
  }

  /** Looks for the last barrier before `end`, and returns whether that settles the attempt at `from`. */
  private settle(from: number, end: number): boolean {
    const { text } = this;
    const { barriers } = this.pattern;
    const floor = Math.max(from, this.searched);
    if (!barriers || end <= floor) return false;
    let index = end;
    while (index > floor && !(text.charCodeAt(index - 1) < 128 && barriers[text.charCodeAt(index - 1)] === 1)) index--;
    this.searched = end;
    if (index > floor) this.settled = text.slice(0, index);
    return index > floor;
  }

  /** Drops the text that no attempt can look back at, if there is more of it than `slack`, and returns whether so. */
  private trim(slack: number): boolean {
    const { lookback, backBarriers } = this.pattern;
    const from = Math.min(this.position - this.base, this.text.length);
    if (backBarriers) this.findRun(backBarriers, from);
    const count = (backBarriers ? this.runStart - this.base : from) - lookback;
    if (count <= slack) return false;
    this.text = this.text.slice(count);
    this.base += count;
    this.searched = Math.max(0, this.searched - count);
    this.settled = '';
    this.forgetProbed();
    return true;
  }

  private findRun(barriers: Uint8Array, from: number): void {
    const floor = this.runEnd - this.base;
    let index = from;
    while (index > floor && barriers[this.text.charCodeAt(index - 1)] !== 1) index--;
    if (index > floor) this.runStart = this.base + index;
    this.runEnd = this.base + from;
  }

  /** Steps over one character, if it is there yet. */
  private advance(): boolean {
    const { text, ended } = this;
    const from = this.position - this.base;
    const { unicode } = this.pattern;
    if (!ended && (from >= text.length || (unicode && from + 1 === text.length && endsInHighSurrogate(text)))) {
      return false;
    }
    this.position += unicode && text.codePointAt(from)! > 0xffff ? 2 : 1;
    this.mustAdvance = false;
    return true;
  }

  /** An attempt that had to succeed did not. For a search under the `y` flag that is the end. */
  private failed(anchored: boolean): Miss {
    if (!anchored) this.position = Infinity;
    return 'no-match';
  }

  private found(result: RegExpExecArray): TextMatch | Miss {
    const { base } = this;
    const { length } = result[0];
    this.position = base + result.index;
    if (length > this.maxLength) return 'too-long';
    this.position += length;
    this.mustAdvance = length === 0;
    return toMatch(result, base);
  }
}
