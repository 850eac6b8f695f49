import { attach } from '../../core/stage.js';
import type { ItemOutput, ItemPipe, ItemStage } from '../../core/types.js';
import { unitsOf } from '../../lines/units.js';
import { bytesOf, type Input } from '../../sources/input.js';
import { matchBOM } from '../../text/bom.js';
import type { Charset } from '../../text/charset.js';
import { type ByteOrigin, Decoder } from '../../text/decoder.js';
import type { UTF } from '../../text/utf.js';
import { type JSONSettings, jsonSettings, type JSONValueOptions } from '../options.js';
import { isSpace } from '../syntax/tokenizer.js';
import { CheckedStage } from './checked-stage.js';
import { ndjsonStage } from './ndjson.js';
import { RS, SequenceStage } from './sequence.js';

/** The options of {@link byJSONLine}. */
export type JSONLineOptions<T = unknown> = Omit<JSONValueOptions<T>, 'multiple'>;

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

  constructor(
    private readonly input: ByteOrigin,
    private readonly settings: JSONSettings,
  ) {}

  get pending(): boolean {
    return this.chosen?.pending === true;
  }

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
    // A start further on may be inside a record, where the window would pass for NDJSON.
    if (startsWithRS(input.facts.head, decoder.charset)) return new SequenceStage(input, settings);
    const units = unitsOf(decoder.charset);
    for (let count = 0; count <= LEADING_SPACE; count++) {
      const index = bom + count * units.width;
      if (index + units.width > window.length) return atEnd ? ndjsonStage(input, settings) : undefined;
      const unit = units.at(window, index);
      if (unit === RS) return new SequenceStage(input, settings);
      if (!isSpace(unit)) break;
    }
    return ndjsonStage(input, settings);
  }
}

/**
 * Makes an item pipe of the values in NDJSON, one to a line, or in an RFC 7464 sequence. Blank lines are passed over.
 * With `onSkip`, so is any line or record that is bad.
 *
 * @example
 * for await (const event of byJSONLine(unzip(openFile('events.ndjson.gz')))) handle(event);
 */
export function byJSONLine<T = unknown>(input: Input, options: JSONLineOptions<T> = {}): ItemPipe<T> {
  const settings = jsonSettings(options);
  const { schema, onSkip } = settings;
  const bytes = bytesOf(input, options);
  const records = new RecordStage(bytes, settings);
  const stage = schema ? new CheckedStage(records, schema, onSkip, (_record, value) => value) : records;
  return attach(bytes, stage, options) as ItemPipe<T>;
}
