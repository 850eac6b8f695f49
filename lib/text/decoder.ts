import type { BufferPipe } from '../core/buffer-pipe.js';
import { type PipeError, pipeError } from '../core/errors.js';
import { type Message, option, remedy, say } from '../core/message.js';
import { checkChoice, type PipeOptions } from '../core/options.js';
import { copyOf } from '../core/window-buffer.js';
import type { Charset, Encoding } from './charset.js';
import { escapeInvalid } from './escapes.js';
import { charsetFor } from './labels.js';
import { mayBeCodePage, MisreadDetector, misreadWarning, warnOnce } from './misread.js';
import { matchBOM, matchZeros, UTF, utf8, UTFS, variantsOf } from './utf.js';

/** How many of the first bytes `detect` is shown at most. */
const DETECT_LENGTH = 1024;
const LINE_END = Buffer.from('\n');

/** The options of a stage that reads text. */
export interface DecodeOptions extends PipeOptions {
  /** The input's encoding. The encoding's own BOM is dropped. @defaultValue that of the BOM, and else UTF-8 */
  encoding?: Encoding;
  /**
   * Invalid bytes give U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`.
   * @defaultValue U+FFFD, with one warning a process
   */
  invalid?: 'replace' | 'throw';
}

/** Checked {@link DecodeOptions}. */
export interface DecodeSettings {
  readonly charset: Charset | undefined;
  readonly invalid: 'replace' | 'throw' | undefined;
  /** The text starts with an ASCII character, so zero bytes give away UTF-16 and UTF-32 even without a BOM. */
  readonly startsAscii?: boolean;
  /** Invalid bytes become escapes, from which they can be written again, and not U+FFFD. */
  readonly escapes?: boolean;
  /** Names the encoding of input that has no BOM. */
  readonly detect?: (head: Buffer) => Charset | undefined;
}

export function decodeSettings({ encoding, invalid }: DecodeOptions, optionName = 'encoding'): DecodeSettings {
  return {
    charset: encoding === undefined ? undefined : charsetFor(encoding, optionName),
    invalid: checkChoice('invalid', invalid, ['replace', 'throw']),
  };
}

/** What a decoder needs to know of the pipe whose window it is shown. */
export type ByteOrigin = Pick<BufferPipe, 'position' | 'facts'>;

/** Chooses the encoding of a byte pipe, and decodes parts of its window under the policy for invalid bytes. */
export class Decoder {
  charset: Charset = utf8;
  /** Whether the last text from `decode` had invalid bytes replaced. */
  repaired = false;
  private readonly detector = new MisreadDetector();

  /** Without `detectsMisreads`, valid UTF-8 is never suspected of being something else. */
  constructor(
    private readonly input: ByteOrigin,
    readonly settings: DecodeSettings,
    private readonly detectsMisreads = true,
  ) {}

  /** Chooses the encoding, and returns the length of the BOM at the window's start; or -1 if it needs more bytes. */
  sniff(window: Buffer, atEnd: boolean): number {
    const { input } = this;
    const named = input.facts.origin === 'strings' ? utf8 : (this.settings.charset ?? this.detect(window, atEnd));
    if (named === 'wait') return -1;
    const stated = named ?? (input.facts.origin && utf8);
    const variants = stated instanceof UTF ? variantsOf(stated) : [];
    const candidates = stated ? variants : UTFS;
    const atStart = input.position === 0 && !input.facts.resumed;
    const head = atStart ? window : input.facts.head;
    const marked = head && matchBOM(head, atEnd || !atStart, candidates);
    if (marked === 'wait') return -1;
    const mayGuess = head && !stated && !marked && this.settings.startsAscii;
    const guessed = mayGuess ? matchZeros(head, atEnd || !atStart) : undefined;
    if (guessed === 'wait') return -1;
    this.charset = marked ?? variants.at(0) ?? stated ?? guessed ?? utf8;
    if (!marked || !atStart) return 0;
    input.facts.head = copyOf(marked.bom);
    return input.facts.head.length;
  }

  /**
   * Decodes `window[from…to]`. Under `invalid: 'throw'`, invalid bytes give `undefined`: ask `fault` for the error. They
   * also do so in place of a warning if the caller is reading `ahead`, and they may turn out not to be text at all.
   */
  decode(window: Buffer, from: number, to: number, ahead = false): string | undefined {
    const { charset, settings } = this;
    let text = charset.decode(window, from, to);
    this.repaired = text === undefined;
    if (text === undefined) {
      if (settings.invalid === 'throw' || (ahead && !settings.invalid && !misreadWarning.message)) return undefined;
      const bytes = window.subarray(from, to);
      // Escapes lose nothing, so they are worth a warning only as a sign that the encoding should have been named.
      if (settings.invalid === undefined && !(settings.escapes && settings.charset)) {
        const outcome = settings.escapes ? 'are kept as they are' : 'become U+FFFD';
        const meanwhile = remedy('meanwhile', ` Until then, bad bytes ${outcome}.`);
        warnOnce(() => [this.describe(window, from + charset.faultAt(bytes), ''), meanwhile]);
      }
      text = settings.escapes ? escapeInvalid(charset, bytes) : charset.repair(bytes, to < window.length);
    }
    this.inspect(window, to);
    if (charset.after) this.charset = charset.after(window, from, to);
    return text;
  }

  /** Notes that a line end was stepped over and not decoded, which matters where there are shift states. */
  passLineEnd(): void {
    if (this.charset.after) this.charset = this.charset.after(LINE_END, 0, 1);
  }

  /** Warns if `window[0…to]`, though it may be valid UTF-8, looks like something else. */
  inspect(window: Buffer, to: number): void {
    const { settings, detector, input } = this;
    if (
      !this.detectsMisreads ||
      settings.charset ||
      settings.invalid === 'replace' ||
      input.facts.origin ||
      this.charset !== utf8
    ) {
      return;
    }
    const finding = detector.observe(window, to, input.position) && detector.finding;
    if (finding) warnOnce(() => say`Input is being read as UTF-8. ${finding}`);
  }

  /** The error for the first invalid sequence in `window[from…to]`. With `line`, that range is the line. */
  fault(window: Buffer, from: number, to: number, line?: number): PipeError {
    const index = from + this.charset.faultAt(window.subarray(from, to));
    const column = line === undefined ? undefined : this.charset.repair(window.subarray(from, index)).length + 1;
    const place = line === undefined ? '' : ` (line ${line}, column ${column})`;
    const advice = this.settings.escapes
      ? say`Without ${option('invalid', 'throw')}, bad bytes are kept as they are.`
      : say`With ${option('invalid', 'replace')}, bad bytes become U+FFFD.`;
    const message = say`${this.describe(window, index, place)} ${advice}`;
    return pipeError('ERR_PIPE_ENCODING', message, { offset: this.input.position + index, line, column });
  }

  private detect(window: Buffer, atEnd: boolean): Charset | 'wait' | undefined {
    const { detect } = this.settings;
    const marked = detect && matchBOM(window, atEnd);
    if (!detect || marked) return marked;
    const named = detect(copyOf(window, 0, Math.min(window.length, DETECT_LENGTH)));
    return named ?? (atEnd || window.length >= DETECT_LENGTH ? undefined : 'wait');
  }

  private describe(window: Buffer, index: number, place: string): Message {
    const { charset, detector, input } = this;
    detector.observe(window, index + 1, input.position);
    const advice = charset === utf8 ? (detector.finding ?? say`${mayBeCodePage()}.`) : 'Check the encoding.';
    return say`Byte ${input.position + index}${place} is not valid ${charset.name}. ${advice}`;
  }
}
