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
export interface LineSearch {
  add(lines: string[]): void;
  end(): void;
}

/** Tries the pattern on each line by itself. */
export function lineByLine(pattern: RegExp, verdict: Verdict): LineSearch {
  const everywhere = new RegExp(pattern, `${pattern.flags}g`);
  let line = '';
  const spans = (): Span[] =>
    [...line.matchAll(everywhere)].map(({ 0: text, index }) => ({ start: index, end: index + text.length, text }));
  return {
    add(lines) {
      for (line of lines) verdict(line, pattern.test(line), spans);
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
