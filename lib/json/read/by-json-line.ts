import { attach } from '../../core/attach.js';
import { PipeError } from '../../core/errors.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import { withoutLineEnd } from '../../core/strings.js';
import type { ItemPipe } from '../../core/types.js';
import { SchemaStage, type SchemaUse } from '../../items/schema.js';
import { checkIncludes } from '../../lines/inclusion.js';
import { LineScanner } from '../../lines/scanner.js';
import { unitsOf } from '../../lines/units.js';
import { bytesOf, type Input } from '../../sources/input.js';
import type { Charset } from '../../text/charset.js';
import { type ByteOrigin, Decoder } from '../../text/decoder.js';
import { matchBOM, type UTF, utf8 } from '../../text/utf.js';
import { type JSONSettings, jsonSettings, type JSONValueOptions } from '../options.js';
import { isSpace } from '../syntax/tokenizer.js';
import { type JSONCandidate, schemaError } from './found.js';
import { ndjsonStage } from './ndjson.js';
import { checkSelect, type JSONMembers, type JSONSelection } from './select.js';
import { RS, SequenceStage } from './sequence.js';

/** The options of {@link byJSONLine}. */
export interface JSONLineOptions<T = unknown> extends Omit<JSONValueOptions<T>, 'multiple'> {
  /**
   * Parses only the lines whose text holds this text, or one of these. The others are not checked.
   * @defaultValue none
   */
  includes?: string | readonly string[];
  /**
   * Makes objects with only these members, as in `['id', ['user', 'name']]`. The rest of each line is still checked.
   * @defaultValue all members
   */
  select?: JSONSelection;
}

/** How many characters of white space may come before the first RS. A resumed sequence starts with a line end. */
const LEADING_SPACE = 16;

/** Whether the first bytes of a file, as far as they are known, are those of a sequence. */
function startsWithRS(head: Buffer | undefined, charset: Charset): boolean {
  if (!head) return false;
  const units = unitsOf(charset);
  const index = matchBOM(head, true) === charset ? (charset as UTF).bom.length : 0;
  return index + units.width <= head.length && units.at(head, index) === RS;
}

/** Hands each file to the stage for NDJSON, or to that for sequences if it starts with an RS. */
class RecordStage implements ItemStage<unknown> {
  readonly output = 'items';
  private chosen: ItemStage<unknown> | undefined;
  private charset: Charset = utf8;

  constructor(
    private readonly input: ByteOrigin & { readonly window: Buffer },
    private readonly settings: JSONSettings,
  ) {}

  get pending(): boolean {
    return this.chosen?.pending === true;
  }

  readonly linesThrough = (_end: number, line: number | undefined): number | undefined =>
    this.chosen instanceof LineScanner ? this.chosen.linesThrough(line) : undefined;

  readonly schemaError: SchemaUse<JSONCandidate>['errorOf'] = (candidate, issues, after) => {
    const error = schemaError(candidate, issues, after);
    const { window, position } = this.input;
    const text = this.charset.repair(window.subarray(error.offset - position, after.end - position), false);
    error.raw = withoutLineEnd(text).replace(/^\ufeff/, '');
    return error;
  };

  transform(window: Buffer, out: ItemOutput<unknown>): number | PromiseLike<number> {
    this.chosen ??= this.choose(window, false);
    return this.chosen ? this.chosen.transform(window, out) : 0;
  }

  end(window: Buffer, out: ItemOutput<unknown>): number | void | PromiseLike<number | void> {
    this.chosen ??= this.choose(window, true)!;
    return this.chosen.end!(window, out);
  }

  reset(): void {
    this.chosen?.reset?.();
    this.chosen = undefined;
  }

  close(): void | PromiseLike<void> {
    return this.chosen?.close?.();
  }

  /** Gives nothing if more input must tell. */
  private choose(window: Buffer, atEnd: boolean): ItemStage<unknown> | undefined {
    const { input, settings } = this;
    const decoder = new Decoder(input, settings);
    const bom = decoder.sniff(window, atEnd);
    if (bom < 0) return undefined;
    this.charset = decoder.charset;
    // A start further on may be inside a record, where the window would pass for NDJSON.
    if (startsWithRS(input.facts.head, decoder.charset)) return this.sequenceStage();
    const units = unitsOf(decoder.charset);
    for (let count = 0; count <= LEADING_SPACE; count++) {
      const index = bom + count * units.width;
      if (index + units.width > window.length) return atEnd ? ndjsonStage(input, settings) : undefined;
      const unit = units.at(window, index);
      if (unit === RS) return this.sequenceStage();
      if (!isSpace(unit)) break;
    }
    return ndjsonStage(input, settings);
  }

  private sequenceStage(): SequenceStage {
    const { input, settings } = this;
    if (!settings.inclusion) return new SequenceStage(input, settings);
    const message = 'includes looks at lines, but this input is a JSON sequence. Use filter() on its values.';
    throw new PipeError('ERR_PIPE_JSON', message, { offset: input.position });
  }
}

/** Makes an item pipe of objects that have only some members of each value in NDJSON. */
export function byJSONLine<const Select extends JSONSelection>(
  input: Input,
  options: JSONLineOptions & { select: Select; schema?: undefined },
): ItemPipe<JSONMembers<Select>>;
/**
 * Makes an item pipe of the values in NDJSON, one to a line, or in an RFC 7464 sequence. Blank lines are passed over.
 * With `onSkip`, so is any line or record that is bad.
 *
 * @example
 * for await (const event of byJSONLine(unzip(openFile('events.ndjson.gz')))) handle(event);
 */
export function byJSONLine<T = unknown>(input: Input, options?: JSONLineOptions<T>): ItemPipe<T>;
export function byJSONLine(input: Input, options: JSONLineOptions = {}): ItemPipe<unknown> {
  const settings = {
    ...jsonSettings(options),
    inclusion: checkIncludes(options.includes),
    members: checkSelect(options.select),
  };
  const { schema, onSkip } = settings;
  const bytes = bytesOf(input, options);
  const records = new RecordStage(bytes, settings);
  const stage = schema
    ? new SchemaStage<JSONCandidate, Buffer>(records, { schema, errorOf: records.schemaError })
    : records;
  return attach(bytes, stage, options, { onSkip, linesThrough: records.linesThrough });
}
