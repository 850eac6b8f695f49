// Finds the literals that a pattern cannot match without.
import type { AST } from '@eslint-community/regexpp';
import type { Pattern } from './pattern.js';

/** Each literal costs a pass over the bytes. */
const MAX_LITERALS = 8;
/** More of a literal than this tells no more. */
const MAX_CHARACTERS = 32;

/** Texts of which every match of some node contains one. */
type Literals = readonly string[];

const shortest = (literals: Literals): number => Math.min(...literals.map((literal) => literal.length));

/** A longer literal is likely to be rarer, and is found faster. */
function best(choices: readonly (Literals | undefined)[]): Literals | undefined {
  const usable = choices.filter((literals) => literals !== undefined);
  return usable.sort((a, b) => shortest(b) - shortest(a) || a.length - b.length).at(0);
}

/** The runs of plain characters among some elements. One with half a surrogate pair has no UTF-8. */
function runsIn(elements: readonly AST.Element[]): string[] {
  const runs: number[][] = [[]];
  for (const element of elements) {
    if (element.type === 'Character') runs[runs.length - 1].push(element.value);
    else runs.push([]);
  }
  return runs
    .map((run) => String.fromCodePoint(...run.slice(0, MAX_CHARACTERS)))
    .filter((text) => text !== '' && text.isWellFormed());
}

function ofSequence(elements: readonly AST.Element[]): Literals | undefined {
  return best([...runsIn(elements).map((run) => [run]), ...elements.map(ofElement)]);
}

function ofElement(element: AST.Element): Literals | undefined {
  if (element.type === 'Quantifier') return element.min > 0 ? ofSequence([element.element]) : undefined;
  return element.type === 'Group' || element.type === 'CapturingGroup' ? ofChoice(element.alternatives) : undefined;
}

function ofChoice(alternatives: readonly AST.Alternative[]): Literals | undefined {
  const union = new Set<string>();
  for (const { elements } of alternatives) {
    const literals = ofSequence(elements);
    if (!literals) return undefined;
    for (const literal of literals) union.add(literal);
    if (union.size > MAX_LITERALS) return undefined;
  }
  return [...union];
}

/** A few texts of which every match contains one, if the pattern has such. */
export function requiredLiterals({ regexp, hasModifiers, tree }: Pattern): Literals | undefined {
  return regexp.ignoreCase || hasModifiers ? undefined : ofChoice(tree.alternatives);
}
