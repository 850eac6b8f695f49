import { attach } from '../../core/attach.js';
import type { ByteOutput } from '../../core/stage.js';
import type { BytePipe } from '../../core/types.js';
import { bytesOf, type Input } from '../../sources/input.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { type JSONOptions, type JSONSettings, jsonSettings } from '../options.js';
import { STRIDE } from '../read/selector.js';
import { SourceStage } from '../read/source.js';
import { Fault, overLimit } from '../syntax/faults.js';
import { strictNumber } from '../syntax/numbers.js';
import { Scalars } from '../syntax/scalars.js';
import { type JSONTokenKind, Tokenizer } from '../syntax/tokenizer.js';
import { checkIndent, type IndentOptions, Layout } from './layout.js';

/** The options of {@link formatJSON}. */
export interface FormatOptions extends IndentOptions, Omit<JSONOptions, 'numbers'> {}

const BRACKETS: Partial<Record<JSONTokenKind, string>> = {
  'object-start': '{',
  'object-end': '}',
  'array-start': '[',
  'array-end': ']',
};

class FormatStage extends SourceStage<ByteOutput> {
  private tokenizer!: Tokenizer;
  private layout!: Layout;
  /** The start of a string has been written, so it need not be held. */
  private inString = false;
  /** The output of this step, with a character for each byte. */
  private text = '';

  constructor(
    input: ByteOrigin,
    private readonly settings: JSONSettings,
    private readonly indent: string,
  ) {
    super(input, settings);
    this.begin();
  }

  override reset(): void {
    super.reset();
    this.begin();
  }

  protected scan(out: ByteOutput): number {
    const { tokenizer, settings } = this;
    const scalars = new Scalars(this.source.bytes, settings);
    this.unfinished = true;
    try {
      while (this.unfinished && this.text.length < STRIDE) this.unfinished = this.copyToken(scalars);
    } finally {
      const bytes = Buffer.from(this.text, 'latin1');
      out.push(settings.invalid === 'replace' ? bytes.toString() : bytes);
      this.text = '';
    }
    const needed = tokenizer.needed(settings.json5);
    tokenizer.shift(needed);
    return needed;
  }

  private begin(): void {
    this.tokenizer = new Tokenizer(this.settings);
    this.layout = new Layout(this.indent);
    this.inString = false;
  }

  /** Returns false if there is no whole token. */
  private copyToken(scalars: Scalars): boolean {
    const { tokenizer, layout } = this;
    const { bytes, atEnd } = this.source;
    const kind = tokenizer.seek(bytes, bytes.length, atEnd);
    if (kind === 'more' || kind === 'end') return false;
    if (tokenizer.quoted && !this.settings.json5) {
      if (!this.copyString(scalars)) return false;
    } else {
      const isWhole = tokenizer.read(bytes, bytes.length, atEnd);
      const { maxLength } = this.settings;
      if (tokenizer.quoted && tokenizer.index - tokenizer.start > maxLength) {
        throw overLimit(tokenizer.start, 'A JSON5 string', 'maxLength', maxLength);
      }
      if (!isWhole) return false;
      const bracket = BRACKETS[kind];
      const token = bracket ?? this.spell(kind, scalars);
      if (!bracket) this.text += layout.next() + token;
      else this.text += kind.endsWith('start') ? layout.open(token) : layout.close(token);
    }
    if (kind === 'key') layout.keyed();
    if (tokenizer.depth === 0 && this.settings.multiple) this.text += layout.endDocument();
    return true;
  }

  /** Copies as much of a string as is there, up to a fault too, so that its length has no limit. */
  private copyString(scalars: Scalars): boolean {
    const { tokenizer } = this;
    const { bytes, atEnd } = this.source;
    const from = tokenizer.index;
    if (!this.inString) this.text += this.layout.next();
    try {
      this.inString = !tokenizer.read(bytes, bytes.length, atEnd);
    } finally {
      this.text += scalars.latin1(from, tokenizer.index);
    }
    return !this.inString;
  }

  /** The JSON for the scalar or the JSON5 key that was just read. */
  private spell(kind: JSONTokenKind, scalars: Scalars): string {
    const { tokenizer } = this;
    if (kind === 'key' || kind === 'string') {
      return Buffer.from(JSON.stringify(scalars.value(kind, tokenizer))).toString('latin1');
    }
    const text = scalars.latin1(tokenizer.start, tokenizer.index);
    const strict = kind === 'number' && this.settings.json5 ? strictNumber(text) : text;
    if (strict === undefined) {
      throw new Fault('ERR_PIPE_JSON', tokenizer.start, `Cannot write ${text}`, 'JSON has no such number.');
    }
    return strict;
  }
}

/**
 * Makes a byte pipe of the input's JSON, checked and laid out anew as UTF-8, with no number or string changed. Under
 * `json5` the output is plain JSON, and under `multiple` each document ends with a line break.
 *
 * @example
 * await pipeline(formatJSON(process.stdin, { indent: 2 }), process.stdout);
 */
export function formatJSON(input: Input, options: FormatOptions = {}): BytePipe {
  const settings = jsonSettings(options);
  const indent = checkIndent(options.indent);
  const bytes = bytesOf(input, options);
  return attach(bytes, new FormatStage(bytes, settings, indent), options);
}
