// A probe is many times larger than its pattern, so an engine can take the one and refuse the other.
import { type Pattern, reach } from './pattern.js';
import { plainMatch, type Program } from './program.js';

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
