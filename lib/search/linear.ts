import type { AST } from '@eslint-community/regexpp';
import type { Matcher } from 're2js' with { 'resolution-mode': 'require' };
import { loaded } from '../core/node-internals.js';
import { Alphabet } from './alphabet.js';
import dependencies from './dependencies.cjs';
import { canBeEmpty, childrenOf, hasStrings, isAtom, type Pattern, refuse, walk } from './pattern.js';
import { type Dialect, ProbePrinter, quantifierOf } from './probe.js';
import { type Engine, probeByReach, type Program } from './program.js';

/** Whether one turn of `loop` can set `group`, and a later one leave it out. JavaScript then forgets it, and RE2 does not. */
function canBeLeftOut(group: AST.Node, loop: AST.Node): boolean {
  for (let node = group.parent!; node !== loop; node = node.parent!) {
    if ((node.type === 'Quantifier' && node.min === 0) || ('alternatives' in node && node.alternatives.length > 1)) {
      return true;
    }
  }
  return false;
}

/** What a node needs that RE2 lacks, or does in another way than JavaScript. */
function obstacle(node: AST.Node): string | undefined {
  if (node.type === 'Backreference') return 'backreferences';
  if (node.type === 'Assertion' && 'alternatives' in node) return 'lookahead or lookbehind';
  if (node.type === 'Group' && node.modifiers) return 'modifiers';
  if (isAtom(node) && hasStrings(node)) return 'classes of strings';
  if (node.type !== 'Quantifier') return undefined;
  if (node.max > node.min && canBeEmpty(node.element)) return 'repeats of something that can be empty';
  const hasStaleGroup =
    node.max > 1 && [...walk(node.element)].some((part) => part.type === 'CapturingGroup' && canBeLeftOut(part, node));
  return hasStaleGroup ? 'capturing groups that one turn of a repeat can leave out' : undefined;
}

function print(node: AST.Node, dialect: Dialect): string {
  if (isAtom(node)) return dialect.atom(node);
  if (node.type === 'Assertion') return dialect.boundary(node as AST.BoundaryAssertion);
  const parts = childrenOf(node).map((child) => print(child, dialect));
  if (node.type === 'Quantifier') return `(?:${parts[0]})${quantifierOf(node)}`;
  return node.type === 'Alternative'
    ? parts.join('')
    : `(${node.type === 'CapturingGroup' ? '' : '?:'}${parts.join('|')})`;
}

/** RE2, whose time for a search is linear in the text, whatever the pattern. */
export function linearEngine(pattern: Pattern): Engine {
  const { regexp, nodes } = pattern;
  const { RE2JS } = loaded(dependencies.re2js);
  const lacking = nodes.map(obstacle).find(Boolean);
  if (lacking) throw refuse(regexp, `the linear engine has no ${lacking}.`);

  const alphabet = new Alphabet(pattern);
  const { width } = alphabet;
  const edges = regexp.multiline ? { start: '(?m:^)', end: '(?m:$)' } : { start: '\\A', end: '\\z' };
  const dialect: Dialect = {
    atom: (atom) => alphabet.spell(atom),
    any: alphabet.spell(),
    end: '\\z',
    boundary: (node) => (node.kind === 'word' ? node.raw : edges[node.kind]),
  };

  function program(source: string, names: (string | null)[], hasIndices: boolean): Program {
    let compiled;
    try {
      compiled = RE2JS.compile(source, RE2JS.DOTALL);
    } catch (error) {
      throw refuse(
        regexp,
        `it is too large for the linear engine, whose repeats go up to 1000 (${(error as Error).message.slice(0, 60)}).`,
      );
    }
    let last: { text: string; matcher: Matcher } | undefined;
    return (text, from, anchored) => {
      if (last?.text !== text) last = { text, matcher: compiled.matcher(alphabet.rewrite(text)) };
      const { matcher } = last;
      for (let at = from; at <= text.length && matcher.find(at * width);) {
        const start = matcher.start() / width;
        if (anchored && start > from) break;
        // An empty match can lie between the characters that stand for one.
        if (Number.isInteger(start) && !(pattern.unicode && text.codePointAt(start - 1)! > 0xffff)) {
          return result(text, matcher, width, names, hasIndices);
        }
        at = Math.floor(start) + 1;
      }
      return null;
    };
  }

  const names = nodes.flatMap((node) => (node.type === 'CapturingGroup' ? [node.name] : []));
  const exact = program(print(pattern.tree, dialect), names, regexp.hasIndices);
  let probe: Program;
  try {
    probe = program(new ProbePrinter(pattern, dialect).print(), [], false);
  } catch {
    // RE2 has taken the pattern, so it is only the probe that is too large.
    probe = probeByReach(pattern, exact);
  }
  return { exact, probe, cheapLength: 128 };
}

/** Puts RE2's match in the shape that `exec` gives. */
function result(
  text: string,
  matcher: Matcher,
  width: number,
  names: (string | null)[],
  hasIndices: boolean,
): RegExpExecArray {
  const spans = [null, ...names].map((_, group) =>
    matcher.start(group) < 0 ? undefined : [matcher.start(group) / width, matcher.end(group) / width],
  );
  const withGroups = <T>(list: T[]): T[] => {
    const groups = names.some(Boolean) ? (Object.create(null) as Record<string, T>) : undefined;
    for (const [index, name] of names.entries()) if (name) groups![name] ??= list[index + 1];
    return Object.assign(list, { groups });
  };
  const match = Object.assign(withGroups(spans.map((span) => span && text.slice(...span))), { index: spans[0]![0] });
  return (hasIndices ? Object.assign(match, { indices: withGroups(spans) }) : match) as unknown as RegExpExecArray;
}
