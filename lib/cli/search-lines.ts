import { createMatcher, type Matcher } from '../index.js';

/** A part of a line that matched. */
export interface Span {
  readonly start: number;
  readonly end: number;
  /** The whole match, if it starts in this line. */
  readonly text: string | undefined;
}

/** Is told of each line in turn. `spans` gives its matches, and is called only for a line that is printed. */
export type Verdict = (line: string, matched: boolean, spans: () => Span[]) => void;

/** Decides which lines match. */
interface LineSearch {
  add(lines: string[]): void;
  end(): void;
}

/** The leftmost match from `from` on, and the longest if several patterns match there. They have the `g` flag. */
function nextSpan(patterns: readonly RegExp[], line: string, from: number): Span | undefined {
  let best: Span | undefined;
  for (const pattern of patterns) {
    pattern.lastIndex = from;
    const match = pattern.exec(line);
    if (!match) continue;
    const span = { start: match.index, end: match.index + match[0].length, text: match[0] };
    if (!best || span.start < best.start || (span.start === best.start && span.end > best.end)) best = span;
  }
  return best;
}

function spansIn(patterns: readonly RegExp[], line: string): Span[] {
  const spans: Span[] = [];
  let span = nextSpan(patterns, line, 0);
  while (span) {
    spans.push(span);
    // After an empty match, the search moves on by a whole character.
    const width = (line.codePointAt(span.end) ?? 0) > 0xffff ? 2 : 1;
    span = nextSpan(patterns, line, span.end > span.start ? span.end : span.end + width);
  }
  return spans;
}

/** Tries the patterns on each line by itself. */
export function lineByLine(patterns: readonly RegExp[], verdict: Verdict): LineSearch {
  const everywhere = patterns.map((pattern) => new RegExp(pattern, `${pattern.flags}g`));
  let line = '';
  const matches = (pattern: RegExp): boolean => pattern.test(line);
  const spans = (): Span[] => spansIn(everywhere, line);
  return {
    add(lines) {
      for (line of lines) verdict(line, patterns.some(matches), spans);
    },
    end() {},
  };
}

/** Runs the pattern over the whole text, with LF after each line. A line matches if a match touches it, and waits until that is known. */
export class Multiline implements LineSearch {
  private readonly matcher: Matcher;
  /** The lines that wait, and the index of the first of them in the text. */
  private lines: string[] = [];
  private start = 0;
  private length = 0;
  /** Text that the matcher has not been given yet. */
  private unseen = '';
  private matches: Span[] = [];

  constructor(
    pattern: RegExp,
    maxLength: number | undefined,
    private readonly verdict: Verdict,
  ) {
    this.matcher = createMatcher(pattern, { maxLength });
  }

  add(lines: string[]): void {
    for (const line of lines) this.lines.push(line);
    this.unseen += `${lines.join('\n')}\n`;
    // Each search looks at a partial match anew, so a long one must first have grown by half.
    const held = this.length - this.matcher.position;
    if (held < 65_536 || this.unseen.length >= held / 2) this.search(false);
  }

  end(): void {
    this.search(true);
  }

  private search(atEnd: boolean): void {
    const { matcher, matches, lines } = this;
    matcher.addData(this.unseen);
    this.length += this.unseen.length;
    this.unseen = '';
    if (atEnd) matcher.addEnd();
    for (let result = matcher.searchNext(); result.kind === 'match'; result = matcher.searchNext()) {
      const { 0: text, index } = result.match;
      matches.push({ start: index, end: index + text.length, text });
    }

    let done = 0;
    let first = 0;
    for (; done < lines.length; done++) {
      const { start } = this;
      const line = lines[done];
      const next = start + line.length + 1;
      if (!atEnd && next > matcher.position) break;
      this.start = next;
      const spans: Span[] = [];
      for (let i = first; i < matches.length && matches[i].start < next; i++) {
        const match = matches[i];
        spans.push({
          start: Math.max(0, match.start - start),
          end: match.end - start,
          text: match.start >= start ? match.text : undefined,
        });
        if (match.end <= next) first = i + 1;
      }
      this.verdict(line, spans.length > 0, () => spans);
    }
    this.lines = lines.slice(done);
    this.matches = matches.slice(first);
  }
}
