// Decodes only the text that a pattern could match in.
//
// No attempt looks past a barrier, in either direction. So the text between two barriers has the same matches wherever
// it stands, and none if it lacks the pattern's literals. Such text is left out, and the two barriers are kept.
import { isAscii, isUtf8 } from 'node:buffer';
import type { AST } from '@eslint-community/regexpp';
import type { Locate } from '../core/piece-list.js';
import type { TextOutput } from '../core/stage.js';
import { countUnits } from '../simd/lines.js';
import { DECODE_SIZE, DecodeStage } from '../text/decode.js';
import type { ByteOrigin, DecodeSettings } from '../text/decoder.js';
import { utf8 } from '../text/utf.js';
import type { Compiled } from './matcher.js';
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
export function literalsIn({ regexp, hasModifiers, tree }: Pattern): Literals | undefined {
  return regexp.ignoreCase || hasModifiers ? undefined : ofChoice(tree.alternatives);
}

/** Leaving out fewer bytes than this costs more than to search them. */
export const MIN_OMISSION = 512;

/** What a sieve must know about a pattern. */
interface RequiredLiterals {
  /** Every match contains one of these. */
  readonly literals: readonly Buffer[];
  /** 1 for each ASCII character that the pattern cannot consume. */
  readonly barriers: Uint8Array;
}

/** The literals for a search, if it has literals and barriers, and leaving text out cannot change its outcome. */
export function requiredLiteralsOf({ pattern, maxLength }: Compiled): RequiredLiterals | undefined {
  // An attempt in the text that is left out could pass a lower limit.
  if (!pattern?.barriers || pattern.sticky || pattern.regexp.lastIndex !== 0 || maxLength < DECODE_SIZE) {
    return undefined;
  }
  const literals = literalsIn(pattern)?.map((literal) => Buffer.from(literal));
  return literals && { literals, barriers: pattern.barriers };
}

/** The text that a sieve has left out, for the stage after it, whose indices do not count that. */
export class Omissions {
  /** The omissions not yet passed: where each is in the text that was kept, and how many code units it had. */
  private omissions: { index: number; units: number }[] = [];
  private passedUnits = 0;

  get isEmpty(): boolean {
    return this.omissions.length === 0;
  }

  add(index: number, units: number): void {
    this.omissions.push({ index, units });
  }

  /** How many code units were left out before an index of the kept text. Indices must not fall from call to call. */
  unitsBefore(index: number): number {
    const { omissions } = this;
    while (omissions.length > 0 && omissions[0].index <= index) {
      this.passedUnits += omissions[0].units;
      omissions.shift();
    }
    return this.passedUnits;
  }

  clear(): void {
    this.omissions = [];
    this.passedUnits = 0;
  }
}

/** Returns a function that gives the first literal from an index on, or the block's length. Indices must not fall. */
function literalFinder(block: Buffer, literals: readonly Buffer[]): (from: number) => number {
  const places = literals.map(() => -1);
  return (from) => {
    for (const [index, literal] of literals.entries()) {
      if (places[index] >= from) continue;
      const place = block.indexOf(literal, from);
      places[index] = place < 0 ? block.length : place;
    }
    return Math.min(...places);
  };
}

/** The parts of a block that lie between two barriers and have no literal, each as its start and its end. */
export function* barrenParts(block: Buffer, { literals, barriers }: RequiredLiterals): Generator<[number, number]> {
  const isBarrier = (index: number): boolean => block[index] < 0x80 && barriers[block[index]] === 1;
  const nextLiteral = literalFinder(block, literals);
  /** Where literals are dense, each look that is in vain doubles the distance to the next. */
  let distance = 0;
  let first = 0;
  for (;;) {
    while (first < block.length && !isBarrier(first)) first++;
    if (first >= block.length) return;
    const literal = nextLiteral(first);
    let last = literal - 1;
    while (last > first && !isBarrier(last)) last--;
    if (last - first > MIN_OMISSION) {
      yield [first + 1, last];
      distance = 0;
    } else {
      distance = Math.max(MIN_OMISSION, 2 * distance);
    }
    first = literal + distance;
  }
}

/** Decodes all but the barren parts of valid UTF-8, and notes those in `omissions`. Other input it decodes whole. */
export class SieveStage extends DecodeStage {
  /** How many code units have been put out. */
  private kept = 0;

  constructor(
    input: ByteOrigin,
    settings: DecodeSettings,
    private readonly required: RequiredLiterals,
    private readonly omissions: Omissions,
  ) {
    super(input, settings);
  }

  override reset(): void {
    super.reset();
    this.kept = 0;
    this.omissions.clear();
  }

  protected override convert(window: Buffer, from: number, to: number, out: TextOutput): boolean {
    let start = from;
    if (to - from > MIN_OMISSION && this.decoder.charset === utf8) {
      const block = window.subarray(from, to);
      const isPlain = isAscii(block);
      const parts = isPlain || isUtf8(block) ? barrenParts(block, this.required) : [];
      for (const [omittedStart, omittedEnd] of parts) {
        super.convert(window, start, from + omittedStart, out);
        this.omissions.add(
          this.kept,
          isPlain ? omittedEnd - omittedStart : countUnits(block.subarray(omittedStart, omittedEnd)),
        );
        start = from + omittedEnd;
      }
    }
    return super.convert(window, start, to, out);
  }

  protected override push(text: string, locate: Locate, out: TextOutput): void {
    this.kept += text.length;
    super.push(text, locate, out);
  }
}
