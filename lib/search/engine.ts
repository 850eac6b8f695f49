import type { Pattern } from './pattern.js';
import { ProbePrinter } from './probe.js';

/** Finds the first match from `from` on, or with `anchored` the match at `from`, as though `text` were all there is. */
export type Program = (text: string, from: number, anchored: boolean) => RegExpExecArray | null;

/** A pattern and its probe (see `ProbePrinter`), ready to run. */
export interface Engine {
  readonly exact: Program;
  readonly probe: Program;
}

function program(source: string, flags: string): Program {
  const [searching, sticky] = [new RegExp(source, `${flags}g`), new RegExp(source, `${flags}y`)];
  return (text, from, anchored) => {
    const regexp = anchored ? sticky : searching;
    regexp.lastIndex = from;
    return regexp.exec(text);
  };
}

/** V8's own engine, which backtracks. */
export function v8Engine(pattern: Pattern): Engine {
  const { regexp, flags } = pattern;
  const any = '[\\s\\S]';
  // Under `u`, V8 also tries to start inside a surrogate pair, where no character follows although the text goes on.
  const end = `$(?!${any})`;
  const probe = new ProbePrinter(pattern, {
    atom: (atom) => pattern.print(atom),
    any,
    end,
    boundary: ({ raw }) => raw,
  });
  return {
    exact: program(regexp.source, regexp.hasIndices ? `${flags}d` : flags),
    probe: program(probe.print(), flags),
  };
}
