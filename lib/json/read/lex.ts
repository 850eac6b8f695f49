import { attach } from '../../core/attach.js';
import { tooLong } from '../../core/errors.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import type { ItemPipe } from '../../core/types.js';
import { ValueFinder } from '../../simd/json.js';
import { bytesOf, type Input } from '../../sources/input.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { type JSONOptions, type JSONSettings, jsonSettings } from '../options.js';
import type { NumberHint, RawNumber } from '../syntax/numbers.js';
import { Scalars } from '../syntax/scalars.js';
import { type JSONTokenKind, Tokenizer } from '../syntax/tokenizer.js';
import { maxDigits, parseArray } from './native.js';
import { type Source, SourceStage } from './source.js';

/** What a string token has: its text as it stands, or escapes. */
export type StringHint = 'in-place' | 'escapes';

/** One token of JSON. */
export interface JSONToken {
  /** What it is. */
  kind: JSONTokenKind;
  /** The input byte offset where it starts. */
  position: number;
  /** Its length in input bytes, quotes included. */
  length: number;
  /** How a key, a string or a number is written. */
  hint: StringHint | NumberHint | undefined;
  /** The value of a key or a scalar. */
  value: string | number | bigint | RawNumber | boolean | null | undefined;
}

/** Reads whole tokens from a source's bytes, as they stand. */
export class TokenReader {
  private readonly scalars: Scalars;

  constructor(
    private readonly source: Source,
    private readonly tokenizer: Tokenizer,
    private readonly settings: JSONSettings,
  ) {
    this.scalars = new Scalars(source.bytes, settings);
  }

  next(): JSONToken | 'more' | 'end' {
    const { source, tokenizer } = this;
    const { bytes, atEnd } = source;
    const kind = tokenizer.seek(bytes, bytes.length, atEnd);
    if (kind === 'more' || kind === 'end') return kind;
    const { maxLength } = this.settings;
    const position = source.offsetOf(tokenizer.start);
    const limit = tokenizer.start + maxLength;
    const isCut = bytes.length > limit;
    const isWhole = tokenizer.read(bytes, isCut ? limit + 1 : bytes.length, atEnd && !isCut);
    if (isWhole ? tokenizer.index > limit : isCut) throw tooLong('The JSON token', maxLength, { offset: position });
    if (!isWhole) return 'more';

    const token: JSONToken = {
      kind,
      position,
      length: source.offsetOf(tokenizer.index) - position,
      hint: undefined,
      value: undefined,
    };
    if (kind === 'number') token.hint = tokenizer.hint;
    else if (kind === 'key' || kind === 'string') {
      token.hint = tokenizer.quoted && tokenizer.string.escaped ? 'escapes' : 'in-place';
    } else if (kind !== 'boolean' && kind !== 'null') return token;
    token.value = this.scalars.value(kind, tokenizer) as JSONToken['value'];
    return token;
  }
}

/** Few enough that a batch of tokens dies young. */
const TOKENS_PER_STEP = 1024;
const BYTES_PER_STEP = 16 * 1024;

const KINDS: Partial<Record<string, JSONTokenKind>> = {
  '{': 'object-start',
  '}': 'object-end',
  '[': 'array-start',
  ']': 'array-end',
  ':': 'key',
  '"': 'string',
  t: 'boolean',
  f: 'boolean',
  n: 'null',
};

/** What the kernel means by a token's first byte, and by each of its hints. */
const SHAPES = Array.from({ length: 128 }, (_, byte) => {
  const kind = KINDS[String.fromCharCode(byte)] ?? 'number';
  let hints: JSONToken['hint'][] = [undefined, undefined, undefined];
  if (kind === 'number') hints = ['integer', 'float', 'exponent'];
  if (kind === 'key' || kind === 'string') hints = ['in-place', 'escapes'];
  return { kind, hints, hasValue: !kind.includes('-') };
});

class LexStage extends SourceStage<ItemOutput<JSONToken>> implements ItemStage<JSONToken> {
  readonly output = 'items';
  readonly resumable = false;
  private tokenizer: Tokenizer;
  private finder = new ValueFinder();

  constructor(
    input: ByteOrigin,
    private readonly settings: JSONSettings,
  ) {
    super(input, settings);
    this.tokenizer = new Tokenizer(settings);
  }

  override reset(): void {
    super.reset();
    this.tokenizer = new Tokenizer(this.settings);
    this.finder = new ValueFinder();
  }

  protected scan(out: ItemOutput<JSONToken>): number {
    const { tokenizer } = this;
    const reader = new TokenReader(this.source, tokenizer, this.settings);
    const tokens: JSONToken[] = [];
    this.finder.show(this.source.bytes, this.source.position);
    try {
      while (tokens.length < TOKENS_PER_STEP) {
        if (this.takeWhole(tokens)) continue;
        const token = reader.next();
        if (typeof token === 'string') break;
        tokens.push(token);
      }
    } finally {
      const base = out.offsetOf(0);
      out.pushAll(tokens, (index) => tokens[index].position + tokens[index].length - base);
    }
    this.unfinished = tokens.length >= TOKENS_PER_STEP;
    const needed = tokenizer.needed(true);
    tokenizer.shift(needed);
    return needed;
  }

  /** The fast path: where whole values lie ahead, the kernel lists their tokens and one `JSON.parse` makes the scalars. */
  private takeWhole(tokens: JSONToken[]): boolean {
    const { source, tokenizer, finder, settings } = this;
    const { bytes } = source;
    const next = tokenizer.seek(bytes, bytes.length, source.atEnd);
    const { start, inArray } = tokenizer;
    const isValue =
      next === 'object-start' || next === 'array-start' || (inArray && next !== 'array-end' && next !== 'more');
    if (!isValue || tokenizer.index > start || !source.isDirect || settings.numbers === 'raw') return false;
    const limit = Math.min(bytes.length, start + Math.min(BYTES_PER_STEP, settings.maxLength));
    const count = finder.find(start, limit, inArray, settings.maxDepth - tokenizer.depth, maxDigits(settings));
    if (count === 0) return false;

    const end = finder.endOf(count - 1);
    const { table, base, scalars } = finder.tokens(start, end);
    const values = parseArray(scalars) as JSONToken['value'][] | undefined;
    if (!values) {
      finder.decline();
      return false;
    }
    const offset = source.offsetOf(base);
    for (let i = 0, scalar = 0; i < table.length; i += 4) {
      const { kind, hints, hasValue } = SHAPES[table[i + 2]];
      const value = hasValue ? values[scalar++] : undefined;
      tokens.push({ kind, position: offset + table[i], length: table[i + 1], hint: hints[table[i + 3]], value });
    }
    tokenizer.skipTo(end);
    return true;
  }
}

/**
 * Makes an item pipe of JSON tokens. The grammar is checked too, so commas and colons are left out. `maxLength` limits
 * each token.
 *
 * @example
 * for await (const tokens of lexJSON(input).batches()) for (const { kind, value } of tokens) handle(kind, value);
 */
export function lexJSON(input: Input, options: JSONOptions = {}): ItemPipe<JSONToken> {
  const settings = jsonSettings(options);
  const bytes = bytesOf(input, options);
  return attach(bytes, new LexStage(bytes, settings), options);
}
