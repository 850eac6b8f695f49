import type { AST } from '@eslint-community/regexpp';
import { badValue } from '../core/errors.js';
import { loaded } from '../core/node-internals.js';
import { abbreviate } from '../core/strings.js';
import dependencies from './dependencies.cjs';

/** A part of a pattern that consumes one character, or under the `v` flag perhaps a short string. */
export type Atom = AST.Character | AST.CharacterClass | AST.CharacterSet | AST.ExpressionCharacterClass;

/** No emoji sequence in a property such as `RGI_Emoji` has more code points. */
const LONGEST_EMOJI = 16;

export function isAtom(node: AST.Node): node is Atom {
  return node.type.includes('Character');
}

export function childrenOf(node: AST.Node): readonly AST.Node[] {
  if ('alternatives' in node) return node.alternatives;
  if ('elements' in node) return node.elements;
  if ('element' in node) return [node.element];
  if ('expression' in node) return [node.expression];
  return 'left' in node ? [node.left, node.right] : [];
}

/** A node and all below it, down to the atoms. */
export function* walk(node: AST.Node): Generator<AST.Node> {
  yield node;
  if (!isAtom(node)) for (const child of childrenOf(node)) yield* walk(child);
}

/** `Math.max` takes only as many arguments as fit on the stack. */
const largest = (numbers: number[], least: number): number => numbers.reduce((a, b) => Math.max(a, b), least);

/** The most characters that an atom can consume. */
export function atomLength(node: AST.Node): number {
  if (node.type === 'StringAlternative') return node.elements.length;
  if (node.type === 'CharacterSet' && node.kind === 'property' && node.strings) return LONGEST_EMOJI;
  return largest(childrenOf(node).map(atomLength), 1);
}

/** Whether an atom can consume other than exactly one character. */
export function hasStrings(node: AST.Node): boolean {
  return node.type === 'ClassStringDisjunction' || atomLength(node) > 1 || childrenOf(node).some(hasStrings);
}

/** Whether a node may match without consuming anything. */
export function canBeEmpty(node: AST.Node): boolean {
  if (isAtom(node)) return hasStrings(node);
  if (node.type === 'Assertion' || node.type === 'Backreference') return true;
  if (node.type === 'Quantifier' && node.min === 0) return true;
  return node.type === 'Alternative' ? node.elements.every(canBeEmpty) : childrenOf(node).some(canBeEmpty);
}

export const groupsOf = (reference: AST.Backreference): AST.CapturingGroup[] => [reference.resolved].flat();

const isLook = (node: AST.Node, kind: 'lookahead' | 'lookbehind'): node is AST.LookaroundAssertion =>
  node.type === 'Assertion' && node.kind === kind;

/**
 * The most characters that matching `node` can move over. Of the lookarounds, those of the kind `counted` count too.
 * `open` has the groups that are being measured, to which a reference matches nothing.
 */
export function reach(node: AST.Node, counted: 'lookahead' | 'lookbehind', open: readonly AST.Node[] = []): number {
  if (isAtom(node)) return atomLength(node);
  if (open.includes(node)) return 0;
  const inner = node.type === 'CapturingGroup' ? [...open, node] : open;
  const parts = (node.type === 'Backreference' ? groupsOf(node) : childrenOf(node)).map((part) =>
    reach(part, counted, inner),
  );
  if (node.type === 'Quantifier') return parts[0] && node.max && parts[0] * node.max;
  if (node.type === 'Alternative') return parts.reduce((sum, part) => sum + part, 0);
  if (node.type === 'Assertion' && !isLook(node, counted)) {
    // A lookaround of the other kind moves the other way, but may hold one of this kind.
    const inside = [...walk(node)].filter((part) => isLook(part, counted));
    return largest(
      inside.map((part) => reach(part, counted, inner)),
      0,
    );
  }
  return largest(parts, 0);
}

export function refuse(pattern: RegExp, reason: string): RangeError {
  return badValue(`Cannot search a stream for ${abbreviate(String(pattern))}: ${reason}`);
}

/** What a scanner must know about a pattern. */
export type PatternTraits = Pick<Pattern, 'unicode' | 'sticky' | 'barriers' | 'lookback' | 'backBarriers'>;

/** A regular expression, and what a search over a stream must know about it. */
export class Pattern {
  readonly tree: AST.Pattern;
  readonly nodes: readonly AST.Node[];
  /** The flags that change what matches. */
  readonly flags: string;
  readonly unicode: boolean;
  readonly sticky: boolean;
  readonly hasModifiers: boolean;
  readonly canBeEmpty: boolean;
  /** A match can depend on the text before it. */
  readonly looksBack: boolean;
  /** 1 for each ASCII character that the pattern cannot consume, so that no attempt looks past it; if there is any. */
  readonly barriers: Uint8Array | undefined;
  /** How many code units before an attempt's start it can look at, unless `backBarriers` is set. */
  readonly lookback: number;
  /** For a lookbehind of unlimited length, the characters that it cannot cross. */
  readonly backBarriers: Uint8Array | undefined;

  constructor(readonly regexp: RegExp) {
    const { source, flags } = regexp;
    const mode = { unicode: flags.includes('u'), unicodeSets: flags.includes('v') };
    this.tree = new (loaded(dependencies.regexpp).RegExpParser)().parsePattern(source, 0, source.length, mode);
    this.nodes = [...walk(this.tree)];
    this.flags = flags.replace(/[dgy]/g, '');
    this.unicode = mode.unicode || mode.unicodeSets;
    this.sticky = regexp.sticky;
    this.hasModifiers = this.nodes.some((node) => node.type === 'Group' && node.modifiers);
    this.barriers = this.barriersOf(this.nodes);
    this.canBeEmpty = canBeEmpty(this.tree);
    this.looksBack = this.nodes.some((node) => node.type === 'Assertion' && !['end', 'lookahead'].includes(node.kind));

    const behind = this.nodes.filter((node) => isLook(node, 'lookbehind'));
    const longest = largest(
      behind.map((node) => reach(node, 'lookbehind')),
      0,
    );
    // One more character tells `^` and `\b` that the text goes on, and a character may take two code units.
    this.lookback = 2 * (longest === Infinity ? 1 : longest + 1);
    if (longest < Infinity) return;
    const inside = behind.flatMap((node) => [...walk(node)]);
    this.backBarriers = inside.some((node) => node.type === 'Backreference') ? this.barriers : this.barriersOf(inside);
    if (!this.backBarriers) {
      throw refuse(regexp, 'its lookbehind can reach back without limit. Give its repeats a bound, such as {0,100}.');
    }
  }

  /** An atom as text that means the same in any pattern with these flags. */
  print(atom: Atom): string {
    // Under `v`, Node 20 loses the negation of a class in some repeats, unless the class is nested.
    if (atom.type !== 'Character') {
      return this.flags.includes('v') && atom.raw.startsWith('[^') ? `[${atom.raw}]` : atom.raw;
    }
    const digits = atom.value.toString(16);
    return this.unicode ? `\\u{${digits}}` : `\\u${digits.padStart(4, '0')}`;
  }

  private barriersOf(nodes: readonly AST.Node[]): Uint8Array | undefined {
    const atoms = nodes.filter(isAtom);
    if (this.hasModifiers || atoms.some(hasStrings)) return undefined;
    const consumable = new RegExp([...new Set(atoms.map((atom) => this.print(atom)))].join('|') || '[]', this.flags);
    const table = Uint8Array.from({ length: 128 }, (_, code) => Number(!consumable.test(String.fromCharCode(code))));
    return table.includes(1) ? table : undefined;
  }
}
