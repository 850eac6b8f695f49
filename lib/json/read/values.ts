import type { ArrayPipe } from '../../core/array-pipe.js';
import { badType, MAX_WINDOW } from '../../core/options.js';
import { attach } from '../../core/stage.js';
import type { ItemOutput, ItemPipe, ItemStage } from '../../core/types.js';
import { bytesOf, type Input } from '../../sources/input.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { type JSONOptions, type JSONSettings, jsonSettings, type JSONValueOptions } from '../options.js';
import { type JSONPath, parsePath, type Step } from '../path.js';
import { checkSchema, type StandardSchema } from '../standard-schema.js';
import { Tokenizer } from '../syntax/tokenizer.js';
import { type Candidate, CheckedStage } from './checked-stage.js';
import { type Found, Selector } from './selector.js';
import { SourceStage } from './source.js';

/** A value, and where in its document it is. */
export interface JSONEntry<T = unknown> {
  /** The keys and indices that lead to it. */
  path: JSONPath;
  /** The value. */
  value: T;
}

/** The options of {@link parseJSON}. */
export type ParseOptions<T = unknown> = Omit<JSONValueOptions<T>, 'multiple' | 'onSkip'>;

class ValueStage<T> extends SourceStage<ItemOutput<T>> implements ItemStage<T> {
  readonly output = 'items';
  private tokenizer!: Tokenizer;
  private selector!: Selector;
  private out!: ItemOutput<T>;

  /** `itemsFor` makes the items for some values. */
  constructor(
    input: ByteOrigin,
    private readonly paths: readonly Step[][],
    private readonly settings: JSONSettings,
    private readonly itemsFor: (found: Found) => T[],
  ) {
    super(input, settings);
    this.begin();
  }

  override reset(): void {
    super.reset();
    this.begin();
  }

  protected scan(out: ItemOutput<T>): number {
    this.out = out;
    this.unfinished = this.selector.scan();
    const { needed } = this.selector;
    this.tokenizer.shift(needed);
    return needed;
  }

  private begin(): void {
    const { source, settings } = this;
    this.tokenizer = new Tokenizer(settings);
    this.selector = new Selector(source, this.tokenizer, this.paths, settings, (found) => {
      const { indexInWindow } = source;
      this.out.pushAll(this.itemsFor(found), (index) => indexInWindow(found.endOf(index)));
    });
  }
}

function select(
  input: Input,
  paths: Step[][],
  settings: JSONSettings,
  options: JSONValueOptions,
  asEntries: boolean,
): ArrayPipe<unknown> {
  const bytes = bytesOf(input, options);
  const { schema, onSkip } = settings;
  if (!schema) {
    const entries = ({ values, pathOf }: Found): unknown[] =>
      values.map((value, index) => ({ path: pathOf(index), value }));
    return attach(
      bytes,
      new ValueStage(bytes, paths, settings, asEntries ? entries : (found) => found.values),
      options,
    );
  }
  const candidates = ({ values, pathOf, offsetOf }: Found): Candidate[] =>
    values.map((value, index) => ({ value, path: pathOf(index), offset: offsetOf(index) }));
  const make = ({ path }: Candidate, value: unknown): unknown => (asEntries ? { path, value } : value);
  return attach(
    bytes,
    new CheckedStage(new ValueStage(bytes, paths, settings, candidates), schema, onSkip, make),
    options,
  );
}

/**
 * Makes an item pipe of the values at a JSONPath: `$`, and then any of `.name`, `['name']`, `[3]`, `[*]` and `.*`. All
 * else is checked, and never built or kept. Every whole value comes before an error. `maxLength` limits each value.
 *
 * @example
 * for await (const row of byJSONValue(openFile('dump.json'), '$.rows[*]')) save(row);
 */
export function byJSONValue<T = unknown>(input: Input, path = '$[*]', options: JSONValueOptions<T> = {}): ItemPipe<T> {
  return select(input, [parsePath(path)], jsonSettings(options), options, false) as ItemPipe<T>;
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
  const steps = [paths].flat().map((path) => parsePath(path));
  return select(input, steps, jsonSettings(options), options, true) as ItemPipe<JSONEntry<T>>;
}

/** For the command: the values that `byJSONEntry` selects, as compact JSON with their keys and numbers as written. */
export function byJSONText(input: Input, paths: readonly string[], options: JSONOptions): ItemPipe<string> {
  const settings = { ...jsonSettings(options), numbers: 'raw', asText: true } as const;
  const steps = paths.map((path) => parsePath(path));
  return select(input, steps, settings, options, false) as ItemPipe<string>;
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
  return select(input, [[]], settings, options, false)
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
