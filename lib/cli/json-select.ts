// Selects values as text. An object that is built would put keys such as "2" first, and keep one of two equal keys.
import { type JSONToken, RawNumber } from '../index.js';
import type { Step } from '../json/path.js';

/** Joining this many pieces at a time keeps a long value in a few flat strings. */
const PIECES_PER_JOIN = 4096;

/** The text so far of a selected value. */
class Copy {
  private joined = '';
  private pieces: string[] = [];

  /** `offset` is the input byte where it starts, and `depth` how many containers are around it. */
  constructor(
    readonly offset: number,
    readonly depth: number,
  ) {}

  get text(): string {
    return this.joined + this.pieces.join('');
  }

  add(piece: string): void {
    this.pieces.push(piece);
    if (this.pieces.length < PIECES_PER_JOIN) return;
    this.joined = this.text;
    this.pieces = [];
  }
}

interface Container {
  /** The paths that lead through it to something deeper. */
  readonly paths: readonly Step[][];
  readonly isArray: boolean;
  /** How many of its values have begun. */
  count: number;
  /** The key of the member that is being read. */
  key: string;
}

const BRACKETS: Partial<Record<JSONToken['kind'], string>> = {
  'object-start': '{',
  'object-end': '}',
  'array-start': '[',
  'array-end': ']',
};

function spell({ kind, value, position }: JSONToken): string {
  if (value instanceof RawNumber) return value.rawJSON;
  if (typeof value === 'number') throw new Error(`Cannot write ${value} at byte ${position}. JSON has no such number.`);
  return BRACKETS[kind] ?? JSON.stringify(value);
}

/** Takes tokens with raw numbers, and gives the compact JSON of each value that a path leads to, as it ends. */
export class TextSelector {
  /** The open containers, and the copies of those that are selected, outermost first. */
  private readonly open: Container[] = [];
  private readonly copies: Copy[] = [];

  constructor(
    private readonly paths: readonly Step[][],
    private readonly maxLength: number,
    private readonly emit: (json: string) => void,
  ) {}

  /** Whether any part of the next value can be selected. */
  get wantsValue(): boolean {
    return this.copies.length > 0 || this.pathsToValue().length > 0;
  }

  /** Takes the place of the tokens of a value that is not wanted. */
  skipValue(): void {
    const parent = this.open.at(-1);
    if (parent) parent.count++;
  }

  add(token: JSONToken): void {
    const { kind } = token;
    if (kind === 'key') {
      const parent = this.open[this.open.length - 1];
      parent.key = token.value as string;
      this.copy(token, parent.count > 0 ? ',' : '', ':');
      return;
    }
    if (kind === 'object-end' || kind === 'array-end') this.open.pop();
    else this.beginValue(token);
    this.copy(token, '', '');
    if (this.copies.at(-1)?.depth === this.open.length) this.emit(this.copies.pop()!.text);
  }

  /** The paths that lead to the next value, or through it. */
  private pathsToValue(): readonly Step[][] {
    const parent = this.open.at(-1);
    if (!parent) return this.paths;
    if (parent.paths.length === 0) return parent.paths;
    const step = parent.isArray ? parent.count : parent.key;
    const index = this.open.length - 1;
    return parent.paths.filter((path) => path[index] === null || path[index] === step);
  }

  private beginValue({ kind, position }: JSONToken): void {
    const paths = this.pathsToValue();
    const depth = this.open.length;
    const parent = this.open.at(-1);
    if (parent?.isArray && parent.count > 0) for (const copy of this.copies) copy.add(',');
    if (parent) parent.count++;
    if (paths.some((path) => path.length === depth)) this.copies.push(new Copy(position, depth));
    if (kind !== 'object-start' && kind !== 'array-start') return;
    const deeper = paths.filter((path) => path.length > depth);
    this.open.push({ paths: deeper, isArray: kind === 'array-start', count: 0, key: '' });
  }

  private copy(token: JSONToken, before: string, after: string): void {
    const { copies, maxLength } = this;
    if (copies.length === 0) return;
    const { offset } = copies[0];
    if (token.position + token.length - offset > maxLength) {
      throw new Error(
        `The JSON value at byte ${offset} is longer than --max-length (${maxLength} bytes). Raise --max-length to read it.`,
      );
    }
    const piece = before + spell(token) + after;
    for (const copy of copies) copy.add(piece);
  }
}
