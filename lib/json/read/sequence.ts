// JSON text sequences (RFC 7464): each record is an RS, one value of any number of lines, and an LF.
import { PipeError } from '../../core/errors.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { utf8 } from '../../text/utf.js';
import type { JSONSettings } from '../options.js';
import { Fault } from '../syntax/faults.js';
import { isSpace, Tokenizer } from '../syntax/tokenizer.js';
import type { Found, JSONCandidate } from './found.js';
import { parseNatively } from './native.js';
import { pickMembers } from './select.js';
import { Selector, STRIDE } from './selector.js';
import { SourceStage, type SourceView } from './source.js';

export const RS = 0x1e;

/** A value that ends in one of these cannot have been cut short. */
const CLOSERS = new Set(Buffer.from('}]"\''));
/** The last letters of `true`, `false` and `null`. */
const LITERAL_ENDS = new Set(Buffer.from('el'));
/** The ASCII that starts a comment, or is white space only in JSON5. */
const JSON5_SPACES = new Set(Buffer.from('/\v\f'));

const ONE_VALUE = 'In a JSON sequence, each value must have an RS (U+001E) of its own before it.';

/** A record that the tokenizer is reading, through a view of the source that ends where the record does. */
interface OpenRecord {
  readonly view: SourceView;
  readonly tokenizer: Tokenizer;
  readonly selector: Selector;
}

/** Steps over white space and empty records. */
function nextValue(bytes: Buffer, index: number): number {
  while (bytes[index] === RS || isSpace(bytes[index])) index++;
  return index;
}

function refuseValue(found: Found): never {
  throw new Fault('ERR_PIPE_JSON', found.endOf(0), 'A value without an RS ends', ONE_VALUE);
}

/** Gives the value of each record as soon as it is whole, or under a schema its `Candidate`. */
export class SequenceStage extends SourceStage<ItemOutput<unknown>> implements ItemStage<unknown> {
  readonly output = 'items';
  private record: OpenRecord | undefined;
  private started = false;
  /** The error of a bad record whose rest is being stepped over. */
  private skipped: PipeError | undefined;
  /** The open record has no RS before this source position. */
  private searched = 0;
  private out!: ItemOutput<unknown>;

  constructor(
    input: ByteOrigin,
    private readonly settings: JSONSettings,
  ) {
    super(input, settings);
  }

  override reset(): void {
    super.reset();
    this.started = false;
    this.record = undefined;
    this.skipped = undefined;
    this.searched = 0;
  }

  protected scan(out: ItemOutput<unknown>): number {
    const { bytes } = this.source;
    this.out = out;
    if (!this.started) this.record = this.open(true);
    this.started = true;
    if (this.record) return this.readOrSkip(this.record);
    const passed = this.skipped ? this.skipRest(this.skipped, bytes) : this.takeWhole(bytes);
    if (passed === 0 && bytes.length > 0) this.record = this.open(false);
    this.unfinished = passed < bytes.length;
    return passed;
  }

  private skipRest(error: PipeError, bytes: Buffer): number {
    const { source } = this;
    const end = bytes.indexOf(RS);
    if (end < 0 && !source.atEnd) return bytes.length;
    this.out.skip(error, source.indexInWindow(end < 0 ? bytes.length : end));
    this.skipped = undefined;
    return end < 0 ? bytes.length : end + 1;
  }

  /** The fast path, for records whose end is in sight. Returns where the first value starts that it did not take. */
  private takeWhole(bytes: Buffer): number {
    const { settings } = this;
    const stride = bytes.subarray(0, Math.min(STRIDE, settings.maxLength));
    let start = nextValue(bytes, 0);
    for (let next = stride.indexOf(RS, start); next >= 0; next = stride.indexOf(RS, start)) {
      let end = next;
      while (isSpace(bytes[end - 1])) end--;
      const text = end < next ? utf8.decode(bytes, start, end) : undefined;
      const value = text === undefined ? undefined : parseNatively(text, settings);
      if (value === undefined) break;
      this.push(value, this.source.offsetOf(start), end);
      start = nextValue(bytes, next);
    }
    return start;
  }

  /** What comes before the first RS `isRest` of a record that began earlier: it needs no value, and may have none. */
  private open(isRest: boolean): OpenRecord {
    const { source } = this;
    const settings = { ...this.settings, multiple: isRest };
    const view = { bytes: source.bytes, atEnd: false, position: 0, offsetOf: (at: number) => source.offsetOf(at) };
    const tokenizer = new Tokenizer(settings);
    const selector = new Selector(
      view,
      tokenizer,
      [[]],
      settings,
      isRest ? refuseValue : (found) => this.accept(found),
    );
    return { view, tokenizer, selector };
  }

  private readOrSkip(record: OpenRecord): number {
    try {
      return this.read(record);
    } catch (thrown) {
      if (thrown instanceof Fault && thrown.suggestsRecords) thrown.advice = ONE_VALUE;
      const error = this.source.explain(thrown);
      if (!(error instanceof PipeError)) throw error;
      this.out.skip(error);
      this.record = undefined;
      this.skipped = error;
      this.unfinished = true;
      return 0;
    }
  }

  /** The exact path. */
  private read({ view, tokenizer, selector }: OpenRecord): number {
    this.show(view);
    const canGoOn = selector.scan();
    this.unfinished = canGoOn || view.atEnd;
    if (!canGoOn && view.atEnd) this.record = undefined;
    const { needed } = selector;
    tokenizer.shift(needed);
    return needed;
  }

  private show(view: SourceView): void {
    const { bytes, position, atEnd } = this.source;
    const separator = bytes.indexOf(RS, Math.max(0, this.searched - position));
    const end = separator < 0 ? bytes.length : separator;
    this.searched = position + end;
    view.position = position;
    view.atEnd = atEnd || separator >= 0;
    // A literal must not end before the byte after it has come, which `accept` needs.
    view.bytes = bytes.subarray(0, !view.atEnd && LITERAL_ENDS.has(bytes[end - 1]) ? end - 1 : end);
  }

  private accept(found: Found): void {
    const end = found.endOf(0);
    const { bytes } = this.source;
    if (!CLOSERS.has(bytes[end - 1]) && !this.startsSpace(bytes[end])) {
      const advice = 'It may have been cut short: in a JSON sequence, a line end must follow it.';
      throw new Fault('ERR_PIPE_TRUNCATED', end, 'A number or literal has no white space after it', advice);
    }
    this.push(found.values[0], found.offsetOf(0), end);
  }

  private startsSpace(byte: number): boolean {
    return isSpace(byte) || (this.settings.json5 && (byte >= 0x80 || JSON5_SPACES.has(byte)));
  }

  private push(whole: unknown, offset: number, end: number): void {
    const value = pickMembers(whole, this.settings.members);
    const item = this.settings.schema ? ({ value, offset } satisfies JSONCandidate) : value;
    this.out.push(item, this.source.indexInWindow(end));
  }
}
