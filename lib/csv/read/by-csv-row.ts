import { asPipe } from '../../core/any-pipe.js';
import { withGetters } from '../../core/getters.js';
import { attach } from '../../core/stage.js';
import type { ItemPipe, Sequence } from '../../core/types.js';
import type { StandardSchema } from '../../items/schema.js';
import { bytesOf, type Input } from '../../sources/input.js';
import { type CSVOptions, csvSettings } from './options.js';
import type { CSVHeader, CSVRow, CSVSelection, CSVTypes, NoTypes } from './row-types.js';
import { CSVStage } from './stage.js';

/** An item pipe of the rows of a CSV file. */
export interface CSVPipe<Row> extends ItemPipe<Row> {
  /**
   * The key of each column of the file, selected or not. It is known by the first row or the end, and stays `undefined`
   * under `header: false` or for an empty file.
   */
  readonly header: readonly string[] | undefined;
  /** The names that those keys were made of, with any that are empty or repeated. */
  readonly names: readonly string[] | undefined;
  /** The delimiter. Unless the options gave one, it is known by the first row. */
  readonly delimiter: string | undefined;
}

/** Makes an item pipe of what a schema gives for each row of CSV. A row that it refuses is `ERR_PIPE_SCHEMA`. */
export function byCSVRow<Output>(
  input: Input,
  options: CSVOptions & { schema: StandardSchema<Output> },
): CSVPipe<Output>;
/**
 * Makes an item pipe of the rows of CSV or TSV: objects keyed by the header, or arrays under `header: false`. The
 * delimiter is detected, and fields are strings unless `types` says otherwise. A bad row is `ERR_PIPE_CSV`, and one past
 * `maxLength` is `ERR_PIPE_LIMIT`, after all the rows before it.
 *
 * @example
 * for await (const { name, price } of byCSVRow(openFile('prices.csv'), { types: { price: 'number' } })) add(name, price);
 */
export function byCSVRow<
  const Header extends CSVHeader = true,
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
>(input: Input, options?: CSVOptions<Header, Types, Select>): CSVPipe<CSVRow<Header, Types, Select>>;
export function byCSVRow(input: Input, options: CSVOptions = {}): CSVPipe<unknown> {
  const settings = csvSettings(options);
  const given = asPipe(input);
  const source = given?.kind === 'text' ? given.claim() : bytesOf(input, options);
  const stage = new CSVStage(source, settings);
  const rows: ItemPipe<unknown> = attach<Sequence, unknown>(source, stage, options);
  return withGetters(rows, {
    header: () => stage.layout?.columns?.keys,
    names: () => stage.layout?.columns?.names?.slice(),
    delimiter: () => stage.layout?.syntax.delimiter ?? settings.delimiter,
  });
}
