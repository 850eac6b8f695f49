import { asPipe } from '../core/any-pipe.js';
import { attach } from '../core/attach.js';
import type { ItemOutput, ItemStage } from '../core/stage.js';
import type { ItemPipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { textOf } from '../text/decode.js';
import { decodeSettings } from '../text/decoder.js';
import { isFoundAsBytes, LiteralStage } from './literal.js';
import { checkPattern, compile } from './matcher.js';
import { type Match, type MatchScanner, type Miss, moveMatch } from './scanner.js';
import { Omissions, requiredLiteralsOf, SieveStage } from './sieve.js';
import { inNormalForm, searchedText, type SearchOptions, SearchStage } from './stage.js';

/** Few enough that a batch of matches dies young. */
const MATCHES_PER_STEP = 128;

/** How much text on each side of a match's end is searched, to see whether a search could start there. */
const CONTEXT = 256;

class MatchStage extends SearchStage<ItemOutput<Match>> implements ItemStage<Match, string> {
  readonly output = 'items';

  /** A new search sees no text before its start, where `^`, `\b` or a lookbehind may then match, or an empty match again. */
  readonly resumable = (end: number): boolean => {
    const { pattern } = this.compiled;
    if (!pattern) return true;
    if (pattern.canBeEmpty) return false;
    if (!pattern.looksBack) return true;
    const { window } = this.input;
    // With no text after it yet, only the start of a line is known to be as good as the start of the input.
    if (end === window.length) return this.ended || (window.endsWith('\n') && pattern.regexp.multiline);
    const start = Math.max(0, end - CONTEXT);
    const text = window.slice(start, end + CONTEXT);
    return this.nextMatch(text, end - start) === this.nextMatch(text.slice(end - start), 0);
  };

  protected takeMatches(scanner: MatchScanner, _window: string, out: ItemOutput<Match>): Miss | undefined {
    const matches: Match[] = [];
    const miss = scanner.nextAll(matches, MATCHES_PER_STEP);
    if (matches.length > 0) this.putOut(matches, out);
    return miss;
  }

  private putOut(matches: Match[], out: ItemOutput<Match>): void {
    const { input, start, omissions } = this;
    const ends = new Array<number>(matches.length);
    for (let i = 0; i < matches.length; i++) {
      const match = matches[i];
      const index = match.index - start;
      match.byteOffset = input.offsetAt(index);
      ends[i] = index + match[0].length;
      if (omissions) moveMatch(match, omissions.unitsBefore(match.index));
    }
    out.pushAll(matches, (index) => ends[index]);
  }

  protected passed(_length: number): void {}

  /** Describes the first match in `text` from an index on, or where one may be under way. */
  private nextMatch(text: string, from: number): string {
    const scanner = this.compiled.scanner(from);
    scanner.add(text);
    const match = scanner.next(false);
    return typeof match === 'string' ? `${match} ${scanner.position - from}` : `${match.index - from} ${match[0]}`;
  }
}

/**
 * Makes an item pipe of exactly the matches that `matchAll` gives on the whole text, in bounded memory. The `g` flag is
 * implied, and a string is a literal. A match, or an attempt at one, past `maxLength` is `ERR_PIPE_LIMIT`.
 *
 * @example
 * for await (const match of byMatch(openFile('app.log'), /took (\d+)ms/)) record(Number(match[1]), match.byteOffset);
 */
export function byMatch(input: Input, pattern: RegExp | string, options: SearchOptions = {}): ItemPipe<Match> {
  const maxLength = checkPattern(pattern, options);
  const normal = inNormalForm(pattern, options);
  const settings = decodeSettings(options);
  const isOnBytes = !options.normalize && asPipe(input)?.kind !== 'text';
  if (isOnBytes && typeof normal === 'string' && normal.length <= maxLength && isFoundAsBytes(normal, settings)) {
    const bytes = bytesOf(input, options);
    return attach(bytes, new LiteralStage(bytes, settings, normal), options);
  }
  const compiled = compile(normal, options);
  const required = isOnBytes ? requiredLiteralsOf(compiled) : undefined;
  if (required) {
    const omissions = new Omissions();
    const kept = textOf(input, options, (bytes) => new SieveStage(bytes, settings, required, omissions));
    return attach(kept, new MatchStage(kept, compiled, omissions), options);
  }
  const text = searchedText(input, options);
  return attach(text, new MatchStage(text, compiled), options);
}
