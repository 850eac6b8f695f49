import type { ArrayPipe } from '../../core/array-pipe.js';
import { attach } from '../../core/attach.js';
import { PipeError } from '../../core/errors.js';
import { badType } from '../../core/options.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import { endsInHighSurrogate } from '../../core/strings.js';
import { bytesOf, type Input } from '../../sources/input.js';
import { MORE } from '../../sources/read.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { type JSONOptions, type JSONSettings, jsonSettings } from '../options.js';
import { unescape } from '../syntax/strings.js';
import { type JSONTokenKind, Tokenizer } from '../syntax/tokenizer.js';
import { type JSONToken, TokenReader } from './lex.js';
import { Selector, STRIDE } from './selector.js';
import { SourceStage } from './source.js';

/** A pull parser for JSON. Await each call before the next. The end of the input, or an error in it, closes it. */
export interface JSONReader extends AsyncDisposable {
  /** How many containers are open. */
  readonly depth: number;
  /** Takes the next token, or gives `null` at the end. */
  next(): Promise<JSONToken | null>;
  /** Tells the kind of the next token from its first byte, or gives `null` at the end. */
  peek(): Promise<JSONTokenKind | null>;
  /** Builds the next value. A key before it is stepped over. */
  readValue(): Promise<unknown>;
  /** Checks the next value and frees it as it goes. A key before it is stepped over. */
  skipValue(): Promise<void>;
  /** Gives the next value, which must be a string, in pieces. No limit applies. Leaving the loop skips the rest. */
  readStringPieces(): AsyncIterableIterator<string>;
  /**
   * Goes down from the next value, or among the remaining members of the open object, to the value at `path`. Resolves to
   * false if there is none, with the reader at the end of the container that lacks it, or at a value of another type.
   */
  parseTo(...path: (string | number)[]): Promise<boolean>;
  /** Remembers this place, and keeps all input from here on, up to `maxWindow`, until `rewind` or `unmark`. */
  mark(): void;
  /** Goes back to the mark, and drops it. */
  rewind(): void;
  /** Drops the mark. */
  unmark(): void;
  /** Closes the input. */
  close(): Promise<void>;
}

/** The answer of a command that has bytes to go on with, but lets the event loop have a turn. */
const AGAIN = Symbol('again');

interface Command<T> {
  attempt(): T | typeof MORE | typeof AGAIN;
  /** The first byte that it still needs. */
  needed(): number;
}

/** Runs one command at a time, and puts out its result as an item. That way a pipe does the waiting and the closing. */
class CommandStage extends SourceStage<ItemOutput<unknown>> implements ItemStage<unknown> {
  readonly output = 'items';
  tokenizer: Tokenizer;
  marked: Tokenizer | undefined;
  private command!: Command<unknown>;

  constructor(
    input: ByteOrigin,
    private readonly settings: JSONSettings,
  ) {
    super(input, settings);
    this.tokenizer = new Tokenizer(settings);
  }

  start(command: Command<unknown>): void {
    this.command = command;
    this.pending = true;
    this.unfinished = true;
  }

  override reset(): void {
    super.reset();
    this.tokenizer = new Tokenizer(this.settings);
    this.marked = undefined;
  }

  protected scan(out: ItemOutput<unknown>): number {
    const { tokenizer, marked, command } = this;
    const result = command.attempt();
    this.unfinished = result === AGAIN;
    const needed = Math.min(command.needed(), marked?.index ?? Infinity);
    if (result !== MORE && result !== AGAIN) {
      out.push(
        result,
        this.source.indexInWindow(tokenizer.upcoming ? Math.max(needed, tokenizer.start) : tokenizer.index),
      );
    }
    tokenizer.shift(needed);
    marked?.shift(needed);
    return needed;
  }
}

class PullParser implements JSONReader {
  private ended = false;
  private busy = false;

  constructor(
    private readonly pipe: ArrayPipe<unknown>,
    private readonly stage: CommandStage,
    private readonly settings: JSONSettings,
  ) {}

  get depth(): number {
    return this.stage.tokenizer.depth;
  }

  next(): Promise<JSONToken | null> {
    return this.look(() => new TokenReader(this.stage.source, this.stage.tokenizer, this.settings).next());
  }

  peek(): Promise<JSONTokenKind | null> {
    const { stage } = this;
    return this.look(() => stage.tokenizer.seek(stage.source.bytes, stage.source.bytes.length, stage.source.atEnd));
  }

  readValue(): Promise<unknown> {
    return this.value(true);
  }

  async skipValue(): Promise<void> {
    await this.value(false);
  }

  async *readStringPieces(): AsyncIterableIterator<string> {
    await this.expect('a string', (kind) => kind === 'string');
    const { tokenizer, source } = this.stage;
    const attempt = (): string | typeof MORE => {
      const from = Math.max(tokenizer.index, tokenizer.start + 1);
      const end = Math.min(source.bytes.length, from + STRIDE);
      const isWhole = tokenizer.read(source.bytes, end, source.atEnd && end === source.bytes.length);
      const text = source.bytes.toString('utf8', from, isWhole ? tokenizer.index - 1 : tokenizer.index);
      return isWhole || text !== '' ? unescape(text, this.settings.json5) : MORE;
    };
    const piece = (): Promise<string> => this.run({ attempt, needed: () => tokenizer.index });
    let failed = false;
    try {
      for (let text = ''; tokenizer.upcoming;) {
        failed = true;
        text += await piece();
        failed = false;
        const whole = tokenizer.upcoming && endsInHighSurrogate(text) ? text.slice(0, -1) : text;
        text = text.slice(whole.length);
        if (whole !== '') yield whole;
      }
    } finally {
      while (!failed && tokenizer.upcoming && !this.pipe.life.closedByOwner) await piece();
    }
  }

  async parseTo(...path: (string | number)[]): Promise<boolean> {
    for (const step of path) {
      if (typeof step !== 'string' && !(Number.isInteger(step) && step >= 0)) {
        throw badType('A step', 'a key or an index', step);
      }
    }
    for (const step of path) {
      const isKey = typeof step === 'string';
      const kind = await this.peek();
      if (kind === (isKey ? 'object-start' : 'array-start')) await this.next();
      else if (!isKey || kind !== 'key') return false;
      for (let index = 0; ; index++) {
        if ((await this.peek())?.endsWith('-end')) return false;
        if ((isKey ? (await this.next())?.value : index) === step) break;
        await this.skipValue();
      }
    }
    return true;
  }

  mark(): void {
    this.stage.marked = this.stage.tokenizer.clone();
  }

  rewind(): void {
    const { stage } = this;
    if (!stage.marked) throw new TypeError('There is no mark to rewind to.');
    stage.tokenizer = stage.marked;
    this.ended = false;
    this.unmark();
  }

  unmark(): void {
    this.stage.marked = undefined;
  }

  close(): Promise<void> {
    return this.pipe.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private async run<T>(command: Command<T>): Promise<T> {
    const { pipe } = this;
    if (this.busy) throw new TypeError('Another call of this JSON reader is under way. Await each before the next.');
    this.busy = true;
    this.stage.start(command);
    try {
      await pipe.extend(1);
    } finally {
      this.busy = false;
    }
    return pipe.takeItem() as T;
  }

  private async look<T>(find: () => T | 'more' | 'end'): Promise<T | null> {
    if (this.ended) return null;
    const attempt = (): T | null | typeof MORE => {
      const found = find();
      if (found === 'more') return MORE;
      return found === 'end' ? null : found;
    };
    const result = await this.run({ attempt, needed: () => this.stage.tokenizer.needed(true) });
    this.ended = result === null;
    if (this.ended && !this.stage.marked) await this.close();
    return result;
  }

  /** Steps over a key, and makes sure that what follows is `wanted`. If it is not, the reader stays usable. */
  private async expect(wanted: string, accepts: (kind: JSONTokenKind) => boolean): Promise<void> {
    if ((await this.peek()) === 'key') await this.next();
    const kind = await this.peek();
    if (kind && accepts(kind)) return;
    const { offset } = this.pipe;
    throw new PipeError('ERR_PIPE_JSON', `Expected ${wanted} at byte ${offset}, but found ${kind ?? 'the end'}.`, {
      offset,
    });
  }

  private async value(build: boolean): Promise<unknown> {
    await this.expect('a value', (kind) => !kind.endsWith('-end'));
    const { source, tokenizer } = this.stage;
    let value: unknown;
    const selector = new Selector(source, tokenizer, build ? [[]] : [], this.settings, (found) => {
      [value] = found.values;
    });
    const attempt = (): unknown => {
      const canGoOn = selector.scan(1);
      if (selector.documents > 0) return value;
      return canGoOn ? AGAIN : MORE;
    };
    return this.run({ attempt, needed: () => selector.needed });
  }
}

/**
 * Makes a pull parser over JSON, for documents whose shape decides what to do next. `maxLength` limits each token, and
 * each value that is built.
 *
 * @example
 * await using reader = jsonReader(openFile('dump.json'));
 * if (await reader.parseTo('meta', 'version')) version = await reader.readValue();
 */
export function jsonReader(input: Input, options: JSONOptions = {}): JSONReader {
  const settings = jsonSettings(options);
  const bytes = bytesOf(input, options);
  const stage = new CommandStage(bytes, settings);
  return new PullParser(attach(bytes, stage, options), stage, settings);
}
