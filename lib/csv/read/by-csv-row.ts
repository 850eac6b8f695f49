import { asPipe, withGetters } from '../../core/any-pipe.js';
import { attach } from '../../core/attach.js';
import type { BasePipe } from '../../core/base-pipe.js';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import { badValue, type PipeError } from '../../core/errors.js';
import { option, say } from '../../core/message.js';
import type { Answer } from '../../core/procedure.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import type { StringPipe } from '../../core/string-pipe.js';
import type { ItemPipe, Sequence } from '../../core/types.js';
import { type SchemaIssue, SchemaStage, type StandardSchema } from '../../items/schema.js';
import { bytesOf, type Input } from '../../sources/input.js';
import { charsetFor } from '../../text/labels.js';
import { Effort } from './effort.js';
import { headerLost } from './errors.js';
import { FileReader } from './file-reader.js';
import type { Origin } from './first-row.js';
import { ByteLineView, TextLineView } from './line-view.js';
import type { Layout } from './opening.js';
import type { CSVHooks, CSVOptions, CSVSettings } from './options.js';
import type { RowCandidate } from './row-checker.js';
import type { CSVHeader, CSVNulls, CSVRow, CSVSelection, CSVTypes, NoTypes } from './row-types.js';
import { csvSettings } from './settings.js';

/** What a unit of effort counts for among a pipe's work, so that the event loop turns after about 16 full steps. */
const WORK_PER_EFFORT = 8;

/** Follows text pipes upstream to their bytes. One from `decodeText` knows their encoding. */
function originOf(input: BasePipe, settings: CSVSettings): Origin {
  let decoded: (BasePipe & { readonly encoding?: string }) | undefined;
  let pipe: BasePipe | undefined = input;
  while (pipe?.kind === 'text') {
    decoded = pipe;
    pipe = pipe.input;
  }
  return {
    bytes: pipe?.kind === 'bytes' ? (pipe as BufferPipe) : undefined,
    charset: () => (decoded?.encoding === undefined ? settings.charset : charsetFor(decoded.encoding, 'encoding')),
  };
}

/** A writer whose file has been copied and truncated goes on with rows, and the first of them is no header. */
function checkSameHeader(before: Layout | undefined, now: Layout): void {
  const [known, found] = [before?.columns?.names, now.columns?.names];
  if (known && found && !found.some((name) => name !== '' && known.includes(name))) throw headerLost(known);
}

/** The stage of `byCSVRow`. It starts a new reader for each file of a log, and after a seek. */
class CSVStage implements ItemStage<unknown, Sequence> {
  readonly output = 'items';
  /** That of the last file whose top has been read. */
  layout: Layout | undefined;
  /** The pipe that this stage feeds, whose turns of the event loop it paces. */
  pipe: BasePipe | undefined;
  private readonly effort = new Effort();
  private reader: FileReader;

  constructor(
    private readonly input: BufferPipe | StringPipe,
    private readonly settings: CSVSettings,
  ) {
    this.reader = this.newReader();
  }

  get pending(): boolean {
    return this.reader.pending;
  }

  readonly linesThrough = (end: number): number | undefined => this.reader.linesThrough(end);

  transform(_window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    return this.step(out);
  }

  flush(_window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    this.reader.isFlushed = true;
    return this.step(out);
  }

  beforeError(window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    return this.flush(window, out);
  }

  end(_window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    this.reader.atEnd = true;
    return this.step(out);
  }

  reset(): void {
    this.reader = this.newReader();
  }

  private step(out: ItemOutput<unknown>): Answer<number> {
    const consumed = this.reader.step(out);
    this.pipe!.waiting.addWork(WORK_PER_EFFORT * this.effort.renew());
    return consumed;
  }

  private newReader(): FileReader {
    const { input, settings } = this;
    const view = input.kind === 'text' ? new TextLineView(input) : new ByteLineView(input, settings);
    const origin = originOf(input, settings);
    return new FileReader(view, origin, settings, this.effort, (layout) => {
      if (settings.header === true && origin.bytes?.facts.beginning?.followsCopy) checkSameHeader(this.layout, layout);
      if (layout.guess) settings.warnOfTop(layout.guess);
      this.layout = layout;
    });
  }
}

function schemaError({ checker, span }: RowCandidate, issues: readonly SchemaIssue[]): PipeError {
  return checker.schemaError(span, issues);
}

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
/** Makes an item pipe of rows of CSV whose type you name, as in `byCSVRow<Order>(…)`. Nothing checks that they have it. */
export function byCSVRow<Row = never>(
  input: [Row] extends [never] ? never : Input,
  options?: CSVOptions,
): CSVPipe<NoInfer<Row>>;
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
  const Nulls extends CSVNulls | undefined = undefined,
  const Required extends CSVSelection | undefined = undefined,
>(
  input: Input,
  options?: CSVOptions<Header, Types, Select, unknown, Nulls, Required>,
): CSVPipe<CSVRow<Header, Types, Select, Nulls, Required>>;
export function byCSVRow(input: Input, options: CSVOptions = {}): CSVPipe<unknown> {
  return csvRows(input, options);
}

/** What a stage that takes the rows of another can know. */
export interface RowSource {
  readonly stage: ItemStage<unknown, Sequence>;
  readonly input: BasePipe;
  readonly settings: CSVSettings;
  /** It is there by the first row. */
  layout(): Layout;
}

/** `gather` makes a stage that takes the rows, and gives the pipe's items in their place. */
export function csvRows(
  input: Input,
  options: CSVOptions,
  hooks?: Partial<CSVHooks>,
  gather?: (rows: RowSource) => ItemStage<unknown, Sequence>,
): CSVPipe<unknown> {
  const settings = csvSettings(options, hooks);
  const given = asPipe(input);
  if (given && settings.footer > 0 && originOf(given, settings).bytes?.facts.endsEarly) {
    throw badValue(
      say`${option('footer')} would drop the last rows of a range. Leave the footer out of the range instead.`,
    );
  }
  const source = given?.kind === 'text' ? given.claim() : bytesOf(input, options);
  const stage = new CSVStage(source, settings);
  const { schema, onSkip } = settings;
  const checked = schema ? new SchemaStage<RowCandidate, Sequence>(stage, { schema, errorOf: schemaError }) : stage;
  const outermost = gather?.({ stage: checked, input: source, settings, layout: () => stage.layout! }) ?? checked;
  const rows: ItemPipe<unknown> = attach<Sequence, unknown>(source, outermost, options, {
    onSkip,
    linesThrough: stage.linesThrough,
  });
  stage.pipe = asPipe(rows);
  return withGetters(rows, {
    header: () => stage.layout?.columns?.keys,
    names: () => stage.layout?.columns?.names?.slice(),
    delimiter: () => stage.layout?.syntax.delimiter ?? settings.delimiter,
  });
}
