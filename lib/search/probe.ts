import type { AST } from '@eslint-community/regexpp';
import {
  type Atom,
  atomLength,
  canBeEmpty,
  groupsOf,
  hasStrings,
  isAtom,
  type Pattern,
  reach,
  refuse,
  walk,
} from './pattern.js';

/** How an engine spells the parts of a pattern. */
export interface Dialect {
  atom(atom: Atom): string;
  /** Any one character. */
  readonly any: string;
  /** The very end of the text. */
  readonly end: string;
  boundary(assertion: AST.BoundaryAssertion): string;
}

const repeat = (min: number, max: number, greedy = true): string =>
  `{${min},${max === Infinity ? '' : max}}${greedy ? '' : '?'}`;

export const quantifierOf = ({ min, max, greedy }: AST.Quantifier): string => repeat(min, max, greedy);

/**
 * Prints a pattern's probe, which tells whether more text could change a result.
 *
 * The probe runs on the text with one extra character, the sentinel, after it. Wherever the pattern would look at the
 * sentinel, the probe consumes it instead, and from there on everything matches. So the probe's first match either stops
 * short of the sentinel, and is then the pattern's own and final; or it takes the sentinel in, and then starts where the
 * first attempt starts that needs more text.
 *
 * A coarse probe is hardly larger than the pattern. It takes the sentinel wherever a long part could reach it, whether or
 * not the text so far fits that part, so it may ask for more text than is needed.
 */
export class ProbePrinter {
  /** Consumes the sentinel if that is next, and matches once it has been consumed. */
  private readonly hit: string;
  /** The latest name of each group that a backreference needs. A part that is printed twice gets new names. */
  private readonly names = new Map<AST.Node, string>();
  private readonly referenced: Set<AST.Node>;
  private serial = 0;
  private readonly canBeEmpty: boolean;

  constructor(
    private readonly pattern: Pattern,
    private readonly dialect: Dialect,
    private readonly isCoarse = false,
  ) {
    // V8 compiles a choice several times faster than a `?`, which tells in a pattern with thousands of them.
    this.hit = `(?:${dialect.any}|)${dialect.end}`;
    this.canBeEmpty = canBeEmpty(pattern.tree);
    this.referenced = new Set(pattern.nodes.flatMap((node) => (node.type === 'Backreference' ? groupsOf(node) : [])));
    if (this.referenced.size > 0 && pattern.hasModifiers) {
      throw refuse(pattern.regexp, 'it has both backreferences and modifiers.');
    }
  }

  print(): string {
    return this.pattern.tree.alternatives.map(({ elements }) => this.lead(elements)).join('|');
  }

  /**
   * Unless it can match nothing, an attempt that starts at the sentinel is of no interest, so a first atom stays as it
   * is. That lets the engine skip ahead to it as fast as it does for the pattern itself.
   */
  private lead(elements: readonly AST.Element[]): string {
    const [first] = elements as (AST.Element | undefined)[];
    const isPlain = first !== undefined && isAtom(first) && !this.canBeEmpty;
    return isPlain ? this.dialect.atom(first) + this.sequence(elements.slice(1)) : this.sequence(elements);
  }

  private sequence(elements: readonly AST.Element[]): string {
    if (!this.isCoarse) return elements.map((element) => this.probe(element)).join('');
    let printed = '';
    let run = '';
    let runReach = 0;
    const endRun = (): void => {
      // An assertion at the run's end looks at one more character.
      if (run !== '') printed += `(?:${this.hitWithin(runReach + 1)}|${run})`;
      run = '';
      runReach = 0;
    };
    for (const element of elements) {
      const length = reach(element, 'lookahead');
      if (length < Infinity) {
        run += this.plain(element);
        runReach += length;
      } else {
        endRun();
        printed += this.probe(element);
      }
    }
    endRun();
    return printed;
  }

  /** Takes the sentinel if it is among the next `count` characters. */
  private hitWithin(count: number): string {
    return `(?:${this.dialect.any})${repeat(0, count)}${this.dialect.end}`;
  }

  private probe(node: AST.Element): string {
    const { dialect, hit } = this;
    if (isAtom(node)) return `(?:${hasStrings(node) ? this.hitWithin(atomLength(node)) : hit}|${dialect.atom(node)})`;
    const body = (): string =>
      (node as AST.Group).alternatives.map(({ elements }) => this.sequence(elements)).join('|');
    switch (node.type) {
      case 'Quantifier':
        return this.repeated(node, (element) => this.sequence([element]));
      case 'Backreference': {
        // The rest of the text could be the start of what the group captured only if the group could match it.
        const starts = groupsOf(node).map((group) => this.loose(group, []));
        return `(?:${this.reference(node)}(?=${dialect.any})|(?:${starts.join('|')})${dialect.end})`;
      }
      case 'Assertion':
        if (node.kind === 'lookbehind') return `(?:${this.hitWithin(this.peek(node))}|${this.plain(node)})`;
        if (node.kind !== 'lookahead') {
          return `(?:${node.kind === 'start' ? dialect.end : hit}|${dialect.boundary(node)})`;
        }
        return this.lookahead(node, body);
      default:
        return this.group(node, body);
    }
  }

  /** If the lookahead's own probe takes the sentinel, so does the whole. */
  private lookahead(node: AST.LookaheadAssertion, body: () => string): string {
    const name = this.newName();
    const tried = `(?=(?<${name}>${body()}))`;
    const jump = `\\k<${name}>${this.dialect.end}`;
    return node.negate ? `(?:${tried}${jump}|${this.plain(node)})` : `(?:${tried}(?:${jump}|))`;
  }

  /** A repeat of one character stays a tight loop, which needs no memory for each turn. */
  private repeated(node: AST.Quantifier, print: (element: AST.Element) => string): string {
    const { element, min, max } = node;
    if (!isAtom(element) || hasStrings(element)) return `(?:${print(element)})${quantifierOf(node)}`;
    const atom = this.dialect.atom(element);
    if (max === 0) return '';
    // The first branch is for text that ends before the repeat can tell.
    const whole = `${atom}${quantifierOf(node)}`;
    if (max < Infinity && (node.greedy || min === max)) return `(?:${atom}${repeat(0, max - 1)}${this.hit}|${whole})`;
    const tooFew = min > 0 ? `${atom}${repeat(0, min - 1)}${this.hit}|` : '';
    return `(?:${tooFew}${whole}(?:${this.hit}|))`;
  }

  /** How many characters from its own place on a lookbehind can look at. */
  private peek(node: AST.LookbehindAssertion): number {
    const ahead = reach(node, 'lookahead');
    if (ahead === Infinity) {
      throw refuse(this.pattern.regexp, 'a lookahead inside its lookbehind has no limit. Give its repeats a bound.');
    }
    const looksAtNext = [...walk(node)].some(
      (part) => part.type === 'Assertion' && (part.kind === 'end' || part.kind === 'word'),
    );
    return ahead + Number(looksAtNext);
  }

  /** A part with its own meaning, and our names for its groups. */
  private plain(node: AST.Element): string {
    if (isAtom(node)) return this.dialect.atom(node);
    if (node.type === 'Quantifier') return `(?:${this.plain(node.element)})${quantifierOf(node)}`;
    if (node.type === 'Backreference') return this.reference(node);
    if (node.type === 'Assertion' && !('alternatives' in node)) return this.dialect.boundary(node);
    // A lookbehind is matched backwards, so a reference in it can come before its group.
    if (node.type === 'Assertion') {
      for (const part of walk(node)) if (this.referenced.has(part)) this.names.set(part, this.newName());
    }
    const body = (): string => this.alternatives(node, (element) => this.plain(element));
    if (node.type !== 'Assertion') return this.group(node, body, this.names.get(node));
    return `(?${node.kind === 'lookbehind' ? '<' : ''}${node.negate ? '!' : '='}${body()})`;
  }

  /** The probe of a part without its assertions and captures, so that it matches at least what the part can. */
  private loose(node: AST.Element, open: readonly AST.Node[]): string {
    if (isAtom(node)) return this.probe(node);
    if (node.type === 'Assertion' || open.includes(node)) return '';
    if (node.type === 'Quantifier') return this.repeated(node, (element) => this.loose(element, open));
    if (node.type === 'Backreference') {
      return `(?:${groupsOf(node)
        .map((group) => this.loose(group, open))
        .join('|')}|)`;
    }
    return `(?:${this.alternatives(node, (element) => this.loose(element, [...open, node]))})`;
  }

  private group(node: AST.Group | AST.CapturingGroup, body: () => string, given?: string): string {
    if (node.type === 'Group') return `(?${node.modifiers?.raw ?? ''}:${body()})`;
    if (!this.referenced.has(node)) return `(?:${body()})`;
    const name = given ?? this.newName();
    this.names.set(node, name);
    return `(?<${name}>${body()})`;
  }

  /** A group that has not been printed yet has captured nothing. */
  private reference(node: AST.Backreference): string {
    return groupsOf(node)
      .map((group) => (this.names.has(group) ? `\\k<${this.names.get(group)}>` : ''))
      .join('');
  }

  private alternatives(node: { alternatives: AST.Alternative[] }, print: (element: AST.Element) => string): string {
    return node.alternatives.map(({ elements }) => elements.map(print).join('')).join('|');
  }

  private newName(): string {
    return `g${this.serial++}`;
  }
}
