import { type Pattern, reach } from './pattern.js';

/** Finds the first match from `from` on, or with `anchored` the match at `from`, as though `text` were all there is. */
export type Program = (text: string, from: number, anchored: boolean) => RegExpExecArray | null;

/** A pattern and its probe (see `ProbePrinter`), ready to run. */
export interface Engine {
  readonly exact: Program;
  readonly probe: Program;
  /** The longest partial match that is cheap enough to look at again for each chunk. */
  readonly cheapLength: number;
}

/** A match without groups of `text[start…end]`, in the shape that `exec` gives. */
export function plainMatch(text: string, start: number, end: number): RegExpExecArray {
  return Object.assign([text.slice(start, end)] as [string], { index: start, input: text, groups: undefined });
}

// A probe is many times larger than its pattern, so an engine can take the one and refuse the other.

/** Runs the first of some programs that V8 can compile. It finds that out on any run, and anew for non-Latin-1 text. */
export function firstThatCompiles(makers: readonly (() => Program)[]): Program {
  let choice = 0;
  let program: Program | undefined;
  return (text, from, anchored) => {
    for (;;) {
      try {
        program ??= makers[choice]();
        return program(text, from, anchored);
      } catch (error) {
        if (!(error instanceof SyntaxError) || choice === makers.length - 1) throw error;
        choice++;
        program = undefined;
      }
    }
  };
}

/** A probe that needs only the pattern itself: every attempt that could reach the sentinel is taken to need more text. */
export function probeByReach(pattern: Pattern, exact: Program): Program {
  const { unicode } = pattern;
  // An assertion looks at one more character, and a character may take two code units.
  const distance = (reach(pattern.tree, 'lookahead') + 1) * (unicode ? 2 : 1);
  return (text, from, anchored) => {
    let undecided = Math.max(from, text.length - distance);
    if (undecided > from && unicode && text.codePointAt(undecided - 1)! > 0xffff) undecided--;
    if (undecided > from) {
      const match = exact(text, from, anchored);
      if (anchored || (match && match.index < undecided)) return match;
    }
    return plainMatch(text, undecided, text.length);
  };
}
