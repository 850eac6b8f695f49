import { abbreviate } from '../core/strings.js';
import { firstThatCompiles, probeByReach } from './large-pattern.js';
import type { Pattern } from './pattern.js';
import { type Dialect, ProbePrinter } from './probe.js';
import type { Engine, Program } from './program.js';

// V8 can take many seconds over a probe before it refuses it. So an exact one is not tried for a pattern with more nodes
// than this, nor a coarse one for a pattern with more unbounded repeats.
const MAX_EXACT_NODES = 20_000;
const MAX_COARSE_REPEATS = 4000;

function program(source: string, flags: string): Program {
  const [searching, sticky] = [new RegExp(source, `${flags}g`), new RegExp(source, `${flags}y`)];
  return (text, from, anchored) => {
    const regexp = anchored ? sticky : searching;
    regexp.lastIndex = from;
    try {
      return regexp.exec(text);
    } catch (error) {
      // V8 compiles a pattern when it is run, and quotes all of one that it finds too large.
      throw error instanceof SyntaxError ? new SyntaxError(abbreviate(error.message)) : error;
    }
  };
}

/** V8's own engine, which backtracks. */
export function v8Engine(pattern: Pattern): Engine {
  const { regexp, flags } = pattern;
  const any = '[\\s\\S]';
  // Under `u`, V8 also tries to start inside a surrogate pair, where no character follows although the text goes on.
  // The lookahead is left out where `$` alone will do, since thousands of them take V8 seconds to compile.
  const end = regexp.multiline || pattern.hasModifiers ? `$(?!${any})` : '$';
  const dialect: Dialect = { atom: (atom) => pattern.print(atom), any, end, boundary: ({ raw }) => raw };
  const exact = program(regexp.source, regexp.hasIndices ? `${flags}d` : flags);
  // Printing also refuses the patterns that have no probe, so it is done at the call.
  const source = new ProbePrinter(pattern, dialect).print();
  const probes = pattern.nodes.length > MAX_EXACT_NODES ? [] : [() => program(source, flags)];
  const repeats = pattern.nodes.filter((node) => node.type === 'Quantifier' && node.max === Infinity).length;
  if (repeats > 0 && repeats <= MAX_COARSE_REPEATS) {
    probes.push(() => program(new ProbePrinter(pattern, dialect, true).print(), flags));
  }
  probes.push(() => probeByReach(pattern, exact));
  return { exact, probe: firstThatCompiles(probes), cheapLength: 4096 };
}
