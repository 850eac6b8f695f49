// The syntax tree of the package jsonpath-rfc9535, and what it loses of a path's text.
import type { JsonPathQuery } from 'jsonpath-rfc9535/parser';

type SegmentNode = JsonPathQuery['segments'][number];
type Selection = SegmentNode['node'];
export type SelectorNode =
  Exclude<Selection, { type: 'BracketedSelection' }> | Extract<Selection, { selectors: unknown }>['selectors'][number];
export type LogicalNode = Extract<SelectorNode, { type: 'FilterSelector' }>['value'];
type Comparable = Extract<LogicalNode, { type: 'ComparisonExpr' }>['left'];
export type FunctionNode = Extract<Comparable, { type: 'FunctionExpr' }>;
export type OperandNode = Comparable | FunctionNode['arguments'][number];
type SingularSegmentNode = Extract<Comparable, { type: 'RelSingularQuery' }>['segments'][number];
export type AnySegmentNode = SegmentNode | SingularSegmentNode;

export function selectorNodes({ node }: AnySegmentNode): SelectorNode[] {
  if (node.type === 'BracketedSelection') return node.selectors;
  // In a comparison, an index is wrapped in a second node, which the package's types do not show.
  return ['selector' in node ? (node.selector as SelectorNode) : node];
}

/** The tree has `NaN` for white space in place of a step, as in `[1:5: ]`. */
export const stepOf = (step: number | null): number => (step === null || Number.isNaN(step) ? 1 : step);

/** Strings and names come first, so that nothing in them is taken for an operator or a number. */
const TOKEN = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[A-Za-z_\x80-\uffff][\w\x80-\uffff]*|&&|\|\||-?\d[\d.eE+-]*/g;

export const isLarge = (number: number): boolean => Math.abs(number) > Number.MAX_SAFE_INTEGER;

/**
 * The logical operators and the large numbers of a valid path, as written and in order. The tree rounds the numbers, and
 * has `a && (b || c)` for `a && b && c`.
 */
export function writtenTokens(path: string): { operators: string[]; largeNumbers: string[] } {
  const tokens = path.match(TOKEN) ?? [];
  return {
    operators: tokens.filter((token) => token === '&&' || token === '||'),
    largeNumbers: tokens.filter((token) => /^-?\d/.test(token) && isLarge(Number(token))),
  };
}
