import type { JsonPathQuery } from 'jsonpath-rfc9535/parser';
import { COMPARISONS, lengthOf, tally, valueAt } from './evaluate.js';
import { patternTest } from './i-regexp.js';
import type { FilterSelector, PathSelector, Query } from './query.js';

// The syntax tree of the package jsonpath-rfc9535, and what it loses of a path's text.

type SegmentNode = JsonPathQuery['segments'][number];
type Selection = SegmentNode['node'];
type SelectorNode =
  Exclude<Selection, { type: 'BracketedSelection' }> | Extract<Selection, { selectors: unknown }>['selectors'][number];
type LogicalNode = Extract<SelectorNode, { type: 'FilterSelector' }>['value'];
type Comparable = Extract<LogicalNode, { type: 'ComparisonExpr' }>['left'];
type FunctionNode = Extract<Comparable, { type: 'FunctionExpr' }>;
type OperandNode = Comparable | FunctionNode['arguments'][number];
type SingularSegmentNode = Extract<Comparable, { type: 'RelSingularQuery' }>['segments'][number];
type AnySegmentNode = SegmentNode | SingularSegmentNode;

function selectorNodes({ node }: AnySegmentNode): SelectorNode[] {
  if (node.type === 'BracketedSelection') return node.selectors;
  // In a comparison, an index is wrapped in a second node, which the package's types do not show.
  return ['selector' in node ? (node.selector as SelectorNode) : node];
}

/** The tree has `NaN` for white space in place of a step, as in `[1:5: ]`. */
const stepOf = (step: number | null): number => (step === null || Number.isNaN(step) ? 1 : step);

/** Strings and names come first, so that nothing in them is taken for an operator or a number. */
const TOKEN = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[A-Za-z_\x80-\uffff][\w\x80-\uffff]*|&&|\|\||-?\d[\d.eE+-]*/g;

const isLarge = (number: number): boolean => Math.abs(number) > Number.MAX_SAFE_INTEGER;

/**
 * The logical operators and the large numbers of a valid path, as written and in order. The tree rounds the numbers, and
 * has `a && (b || c)` for `a && b && c`.
 */
function writtenTokens(path: string): { operators: string[]; largeNumbers: string[] } {
  const tokens = path.match(TOKEN) ?? [];
  return {
    operators: tokens.filter((token) => token === '&&' || token === '||'),
    largeNumbers: tokens.filter((token) => /^-?\d/.test(token) && isLarge(Number(token))),
  };
}

type Test = (candidate: unknown) => boolean;
/** Gives a JSON value, or `undefined` for the standard's "Nothing". */
type Operand = (candidate: unknown) => unknown;

const ARGUMENT_COUNTS = new Map(Object.entries({ length: 1, count: 1, value: 1, match: 2, search: 2 }));
const NO_ROOT = 'A filter cannot use $, since that would hold the whole document. Read that value in a pass before.';

/** The names and indices of a query that can select one value at most. */
function singularKeys(query: Query): (string | number)[] | undefined {
  const keys = [];
  for (const { isDescendant, selectors } of query) {
    const [selector] = selectors;
    if (isDescendant || selectors.length > 1) return undefined;
    if (selector.kind === 'name') keys.push(selector.name);
    else if (selector.kind === 'index') keys.push(selector.index);
    else return undefined;
  }
  return keys;
}

function startsWithName(query: Query): boolean {
  return query.length > 0 && !query[0].isDescendant && query[0].selectors.every(({ kind }) => kind === 'name');
}

/**
 * Turns the syntax tree of one path into a query, and checks what the grammar cannot: the types of functions and the
 * range of indices. It must visit the nodes in the order of the text, to stay in step with `written`.
 */
export class Compiler {
  private readonly written: ReturnType<typeof writtenTokens>;
  /** The queries of the filter that is being compiled. */
  private filterQueries: Query[] = [];

  /** With `hasBigints`, a large integer in a filter is a bigint, as it is in the candidates. */
  constructor(
    path: string,
    private readonly hasBigints: boolean,
    private readonly refusal: (reason: string) => Error,
  ) {
    this.written = writtenTokens(path);
  }

  query(segments: readonly AnySegmentNode[]): Query {
    return segments.map((segment) => ({
      isDescendant: segment.type === 'DescendantSegment',
      selectors: selectorNodes(segment).map((node) => this.selector(node)),
    }));
  }

  private selector(node: SelectorNode): PathSelector {
    switch (node.type) {
      case 'MemberNameShorthand':
      case 'NameSelector':
        return { kind: 'name', name: node.value };
      case 'WildcardSelector':
        return { kind: 'wildcard' };
      case 'IndexSelector':
        this.checkRange([node.value]);
        return { kind: 'index', index: node.value };
      case 'SliceSelector':
        this.checkRange([node.start, node.end, node.step]);
        return { kind: 'slice', start: node.start, end: node.end, step: stepOf(node.step) };
      case 'FilterSelector':
        return this.filter(node.value);
    }
  }

  private checkRange(numbers: (number | null)[]): void {
    if (numbers.some((number) => isLarge(number ?? 0))) throw this.refusal('An index or a step must be below 2^53.');
  }

  private filter(node: LogicalNode): FilterSelector {
    const outerQueries = this.filterQueries;
    this.filterQueries = [];
    const test = this.test(node);
    const readsOnlyMembers = this.filterQueries.every(startsWithName);
    this.filterQueries = outerQueries;
    return { kind: 'filter', test, readsOnlyMembers };
  }

  private test(node: LogicalNode): Test {
    switch (node.type) {
      case 'LogicalAndExpr':
      case 'LogicalOrExpr': {
        const left = this.test(node.left);
        const operator = this.written.operators.shift();
        const right = this.test(node.right);
        if (operator === '&&') return (candidate) => left(candidate) && right(candidate);
        return (candidate) => left(candidate) || right(candidate);
      }
      case 'LogicalNotExpr': {
        const test = this.test(node.expression);
        return (candidate) => !test(candidate);
      }
      case 'ComparisonExpr':
        return this.testOfTwo(COMPARISONS[node.op], node.left, node.right);
      case 'TestExpr':
        return node.expression.type === 'FunctionExpr'
          ? this.functionTest(node.expression)
          : this.existenceTest(node.expression);
    }
  }

  private testOfTwo(test: (left: unknown, right: unknown) => boolean, first: OperandNode, second: OperandNode): Test {
    const left = this.operand(first);
    const right = this.operand(second);
    return (candidate) => test(left(candidate), right(candidate));
  }

  private existenceTest(node: OperandNode): Test {
    const query = this.relativeQuery(node)!;
    const keys = singularKeys(query);
    if (keys) return (candidate) => valueAt(candidate, keys) !== undefined;
    return (candidate) => tally(candidate, query, 1).count > 0;
  }

  private functionTest(node: FunctionNode): Test {
    const { name } = node;
    const [text, pattern] = this.argumentsOf(node);
    if (name !== 'match' && name !== 'search') throw this.refusal(`The result of ${name}() must be compared.`);
    return this.testOfTwo(patternTest(name === 'match'), text, pattern);
  }

  private operand(node: OperandNode): Operand {
    if (node.type === 'FunctionExpr') return this.functionOperand(node);
    if (node.type === 'Literal') {
      const value = typeof node.value === 'number' ? this.number(node.value) : node.value;
      return () => value;
    }
    const query = this.relativeQuery(node);
    const keys = query && singularKeys(query);
    if (!keys) throw this.refusal('length(), match() and search() take single values, such as @.name or @[0].');
    return (candidate) => valueAt(candidate, keys);
  }

  private number(rounded: number): number | bigint {
    if (!isLarge(rounded)) return rounded;
    const text = this.written.largeNumbers.shift()!;
    return this.hasBigints && /^-?\d+$/.test(text) ? BigInt(text) : rounded;
  }

  private functionOperand(node: FunctionNode): Operand {
    const { name } = node;
    const [argument] = this.argumentsOf(node);
    if (name === 'match' || name === 'search') throw this.refusal(`${name}() is a test, and gives no value.`);
    if (name === 'length') {
      const operand = this.operand(argument);
      return (candidate) => lengthOf(operand(candidate));
    }
    const query = this.relativeQuery(argument);
    if (!query) throw this.refusal(`${name}() takes a query, such as @.*.`);
    if (name === 'count') return (candidate) => tally(candidate, query, Infinity).count;
    return (candidate) => {
      const { count, value } = tally(candidate, query, 2);
      return count === 1 ? value : undefined;
    };
  }

  private argumentsOf(node: FunctionNode): OperandNode[] {
    const count = ARGUMENT_COUNTS.get(node.name);
    if (!count) throw this.refusal(`${node.name}() is none of ${[...ARGUMENT_COUNTS.keys()].join(', ')}.`);
    // The tree has `null` for a call without arguments.
    if (node.arguments?.length === count) return node.arguments;
    throw this.refusal(`${node.name}() takes ${count === 1 ? 'one argument' : 'two arguments'}.`);
  }

  /** The query from `@`, if the node is one. */
  private relativeQuery(node: OperandNode): Query | undefined {
    const inner = node.type === 'FilterQuery' ? node.value : node;
    if (inner.type === 'JsonPathQuery' || inner.type === 'AbsSingularQuery') throw this.refusal(NO_ROOT);
    if (inner.type !== 'RelQuery' && inner.type !== 'RelSingularQuery') return undefined;
    const query = this.query(inner.segments);
    this.filterQueries.push(query);
    return query;
  }
}
