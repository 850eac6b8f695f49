import { tooLong } from '../core/errors.js';
import { attach } from '../core/stage.js';
import type { ItemOutput, ItemPipe, ItemStage } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import type { ByteOrigin } from '../text/decoder.js';
import type { NumberHint, RawNumber } from './numbers.js';
import { type JSONOptions, type JSONSettings, jsonSettings } from './options.js';
import { Scalars } from './scalars.js';
import { type Source, SourceStage } from './source.js';
import { type JSONTokenKind, Tokenizer } from './tokenizer.js';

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
    else if (kind === 'key' || kind === 'string')
      token.hint = tokenizer.quoted && tokenizer.string.escaped ? 'escapes' : 'in-place';
    else if (kind !== 'boolean' && kind !== 'null') return token;
    token.value = this.scalars.value(kind, tokenizer) as JSONToken['value'];
    return token;
  }
}

/** Few enough that a batch of tokens dies young. */
const TOKENS_PER_STEP = 1024;

class LexStage extends SourceStage<ItemOutput<JSONToken>> implements ItemStage<JSONToken> {
  readonly output = 'items';
  private tokenizer: Tokenizer;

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
  }

  protected scan(out: ItemOutput<JSONToken>): number {
    const { tokenizer } = this;
    const reader = new TokenReader(this.source, tokenizer, this.settings);
    const tokens: JSONToken[] = [];
    try {
      for (let token; tokens.length < TOKENS_PER_STEP && typeof (token = reader.next()) !== 'string';)
        tokens.push(token);
    } finally {
      const base = out.offsetOf(0);
      out.pushAll(tokens, (index) => tokens[index].position + tokens[index].length - base);
    }
    this.unfinished = tokens.length === TOKENS_PER_STEP;
    const needed = tokenizer.needed(true);
    tokenizer.shift(needed);
    return needed;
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
