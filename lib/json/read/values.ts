import type { ArrayPipe } from '../../core/array-pipe.js';
import { attach } from '../../core/attach.js';
import { PipeError } from '../../core/errors.js';
import { badType, MAX_WINDOW } from '../../core/options.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import type { ItemPipe } from '../../core/types.js';
import { checkSchema, SchemaStage, type StandardSchema } from '../../items/schema.js';
import { bytesOf, type Input } from '../../sources/input.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { lookaheadFor } from '../ahead/lookahead.js';
import { type JSONOptions, type JSONSettings, jsonSettings, type JSONValueOptions } from '../options.js';
import { PatternOverflow } from '../query/i-regexp.js';
import { parseQuery } from '../query/parse.js';
import type { JSONPath, Query } from '../query/query.js';
import { Tokenizer } from '../syntax/tokenizer.js';
import { type Found, type JSONCandidate, schemaError } from './found.js';
import { Selector } from './selector.js';
import { SourceStage } from './source.js';
import { TextLines } from './text-lines.js';

/** A value, and where in its document it is. */
export interface JSONEntry<T = unknown> {
  /** The keys and indices that lead to it. */
  path: JSONPath;
  /** The value. */
  value: T;
}

/** The options of {@link parseJSON} and {@link deserializeJSON}. Here `maxLength` is 1 GiB by default. */
export type ParseOptions<T = unknown> = Omit<JSONValueOptions<T>, 'multiple' | 'onSkip'>;

class ValueStage<T> extends SourceStage<ItemOutput<T>> implements ItemStage<T> {
  readonly output = 'items';
  /** Reading can go on only between documents. */
  readonly resumable: boolean;
  private tokenizer!: Tokenizer;
  private selector!: Selector;
  private lines: TextLines | undefined;
  private out!: ItemOutput<T>;

  /** `itemsFor` makes the items for some values. */
  constructor(
    input: ByteOrigin,
    private readonly queries: readonly Query[],
    private readonly settings: JSONSettings,
    private readonly itemsFor: (found: Found) => T[],
  ) {
    super(input, settings);
    this.resumable = settings.multiple && queries.length === 1 && queries[0].length === 0;
    this.begin();
  }

  /** A lookahead gives up, so that the values behind it come out. */
  beforeError(window: Buffer): void {
    this.source.isCutOff = true;
    this.pending = window.length > 0;
  }

  override reset(): void {
    super.reset();
    this.begin();
  }

  protected scan(out: ItemOutput<T>): number {
    const { source, selector, lines } = this;
    this.out = out;
    const taken = lines?.take(source, selector, out);
    if (taken) {
      this.unfinished = true;
      return taken;
    }
    try {
      this.unfinished = selector.scan(lines?.nextTurn(source, selector));
    } catch (error) {
      throw error instanceof PatternOverflow ? this.overflowError(error) : error;
    }
    const { needed } = selector;
    this.tokenizer.shift(needed);
    return needed;
  }

  /** The selector waits at the start of the value that a filter is testing. */
  private overflowError({ message, cause }: PatternOverflow): PipeError {
    const offset = this.source.offsetOf(this.tokenizer.start);
    const advice = 'Use search() in place of .*, or test length() first.';
    const text = `A filter cannot test the JSON value at byte ${offset}. ${message} ${advice}`;
    return new PipeError('ERR_PIPE_LIMIT', text, { offset, cause });
  }

  private begin(): void {
    const { source, queries, settings } = this;
    const emit = (found: Found): void => {
      const { indexInWindow } = source;
      this.out.pushAll(this.itemsFor(found), (index) => indexInWindow(found.endOf(index)));
    };
    const skip = (error: PipeError, end?: number): void => {
      this.out.skip(error, end === undefined ? end : source.indexInWindow(end));
    };
    this.lines = TextLines.for(queries, settings);
    this.tokenizer = new Tokenizer(settings);
    const lookahead = lookaheadFor(queries, source, this.tokenizer, settings);
    this.selector = new Selector(source, this.tokenizer, queries, settings, emit, lookahead, skip);
  }
}

function select(
  input: Input,
  paths: readonly string[],
  settings: JSONSettings,
  options: JSONValueOptions,
  asEntries: boolean,
): ArrayPipe<unknown> {
  const queries = paths.map((path) => parseQuery(path, settings.numbers !== undefined));
  const bytes = bytesOf(input, options);
  const { schema, onSkip } = settings;
  if (!schema) {
    const entries = ({ values, pathOf }: Found): unknown[] =>
      values.map((value, index) => ({ path: pathOf(index), value }));
    const stage = new ValueStage(bytes, queries, settings, asEntries ? entries : (found) => found.values);
    return attach(bytes, stage, options, { onSkip });
  }
  const candidates = ({ values, pathOf, offsetOf }: Found): JSONCandidate[] =>
    values.map((value, index) => ({ value, path: pathOf(index), offset: offsetOf(index) }));
  const itemOf = ({ path }: JSONCandidate, value: unknown): unknown => (asEntries ? { path, value } : value);
  const inner = new ValueStage(bytes, queries, settings, candidates);
  return attach(bytes, new SchemaStage(inner, { schema, itemOf, errorOf: schemaError }), options, { onSkip });
}

/**
 * Makes an item pipe of the values at an RFC 9535 JSONPath, in the order in which they end. All else is checked and
 * dropped. Every whole value comes before an error. `maxLength` limits each value, and what a filter or a negative index
 * holds. A filter cannot use `$`.
 *
 * @example
 * for await (const row of byJSONValue(openFile('dump.json'), '$.rows[*]')) save(row);
 * const dear = await byJSONValue(openFile('dump.json'), '$.rows[?@.price > 10].id').toArray();
 */
export function byJSONValue<T = unknown>(input: Input, path = '$[*]', options: JSONValueOptions<T> = {}): ItemPipe<T> {
  return select(input, [path], jsonSettings(options), options, false) as ItemPipe<T>;
}

/**
 * Makes an item pipe of the values at several paths, in one pass, each with the path where it was found. They come in
 * the order in which they end.
 *
 * @example
 * for await (const { path, value } of byJSONEntry(response, ['$.rows[*]', '$.next'])) handle(path[0], value);
 */
export function byJSONEntry<T = unknown>(
  input: Input,
  paths: string | readonly string[],
  options: JSONValueOptions<T> = {},
): ItemPipe<JSONEntry<T>> {
  if (typeof paths !== 'string' && !Array.isArray(paths)) throw badType('paths', 'an array of JSONPaths', paths);
  return select(input, [paths].flat(), jsonSettings(options), options, true) as ItemPipe<JSONEntry<T>>;
}

/** For the command: the values that `byJSONEntry` selects, as compact JSON with their keys and numbers as written. */
export function byJSONText(input: Input, paths: readonly string[], options: JSONOptions): ItemPipe<string> {
  const settings = { ...jsonSettings(options), numbers: 'raw', asText: true } as const;
  return select(input, paths, settings, options, false) as ItemPipe<string>;
}

/**
 * Resolves to a whole document, as `JSON.parse` would give it, even if its text is too long for a string. It lets the
 * event loop turn as it goes. `maxLength` is 1 GiB by default.
 *
 * @example
 * const config = await parseJSON(openFile('tsconfig.json'), { json5: true });
 */
export function parseJSON<T = unknown>(input: Input, options: ParseOptions<T> = {}): Promise<T> {
  const settings = jsonSettings(options, MAX_WINDOW);
  if (settings.multiple || settings.onSkip) {
    throw new TypeError("parseJSON reads one whole document. For multiple or onSkip, use byJSONValue(input, '$').");
  }
  return select(input, ['$'], settings, options, false)
    .toArray()
    .then(([value]) => value as T);
}

/**
 * Resolves to a whole document as a Standard Schema gives it back, or rejects with `ERR_PIPE_SCHEMA`.
 *
 * @example
 * const { port } = await deserializeJSON(request, z.object({ port: z.number() }));
 */
export function deserializeJSON<T>(
  input: Input,
  schema: StandardSchema<T>,
  options: Omit<ParseOptions, 'schema'> = {},
): Promise<T> {
  return parseJSON(input, { ...options, schema: checkSchema(schema) });
}
