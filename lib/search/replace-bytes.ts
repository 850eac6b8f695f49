import { attach } from '../core/attach.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { type PipeError, pipeError } from '../core/errors.js';
import { option, say } from '../core/message.js';
import type { ByteOutput, ByteStage } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import { endsInHighSurrogate } from '../core/strings.js';
import type { BytePipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { type Decoding, decodingAll, RetainingStage } from '../text/decode.js';
import { type Decoder, type DecodeSettings, decodeSettings } from '../text/decoder.js';
import { isBig5Mark } from '../text/escapes.js';
import { CodePage } from '../text/legacy/code-page.js';
import { compile, type Compiled } from './matcher.js';
import { ReplacingStage } from './replace.js';
import { ReplacementEncoder } from './replacement-encoder.js';
import { moveMatch, type TextMatch } from './scanner.js';
import { MIN_OMISSION, Omissions, requiredLiteralsOf, SieveStage } from './sieve.js';
import type { SearchOptions } from './stage.js';
import { type Replacement, type Substitute, substituteFor } from './substitute.js';

/** The options of {@link replaceBytes}. */
export interface ReplaceBytesOptions extends Omit<SearchOptions, 'normalize' | 'invalid'> {
  /** The input's encoding. A BOM is kept. @defaultValue that of the BOM, and else UTF-8 */
  encoding?: SearchOptions['encoding'];
  /**
   * Invalid bytes are kept, unless this is `'throw'`. A character of a replacement that cannot be written is
   * `ERR_PIPE_ENCODING`, unless this is `'replace'`: then it becomes U+FFFD, or `?` in a code page.
   * @defaultValue invalid bytes are kept, with one warning unless `encoding` is named
   */
  invalid?: 'replace' | 'throw';
}

/** Where the searched text comes from. */
interface Original {
  /** Its window has all the bytes from the stage's `offset` to the end of the text. */
  readonly bytes: BufferPipe;
  readonly decoder: Decoder;
  /** What a sieve has left out of the text. */
  readonly omissions: Omissions;
}

/**
 * Searches the text, and copies what lies between its matches from the bytes. A match may start or end inside a
 * character. The rest of that character has no bytes of its own, so it is written as text, like a replacement.
 */
class ReplaceBytesStage extends ReplacingStage<ByteOutput> implements ByteStage<string> {
  /** The input bytes before this offset have been copied or replaced. */
  offset: number;
  /** The same place in the window. */
  private copied = 0;
  /** While `copied` is inside a character: the first half of a pair, whose second half may come next. */
  private half = '';
  private encoder: ReplacementEncoder | undefined;

  constructor(
    input: StringPipe,
    compiled: Compiled,
    substitute: Substitute,
    private readonly original: Original,
  ) {
    super(input, compiled, substitute, original.omissions);
    this.offset = original.bytes.position;
  }

  override transform(window: string, out: ByteOutput): number | Promise<number> {
    // After an early flush there could be an empty match before the BOM has been seen.
    if (this.start + window.length === 0 && !this.ended) {
      this.pending = false;
      return 0;
    }
    return super.transform(window, out);
  }

  override reset(): void {
    super.reset();
    this.offset = this.original.bytes.position;
    this.copied = 0;
    this.half = '';
    this.encoder = undefined;
  }

  protected override found(match: TextMatch, index: number, window: string, out: ByteOutput): void {
    moveMatch(match, this.original.omissions.unitsBefore(match.index));
    super.found(match, index, window, out);
  }

  protected put(text: string, index: number, matched: string, window: string, out: ByteOutput): void {
    // Some code pages have two spellings of a character, and some read characters that they do not write.
    if (text === matched) return;
    this.keepTo(index, window, out);
    this.writeTo(index + matched.length, text, window, out);
  }

  /** The window always starts with a whole character. */
  protected override releasable(length: number, window: string): number {
    return this.characterStart(length, window);
  }

  protected passed(length: number, window: string, out: ByteOutput): void {
    if (length >= this.copied) this.keepTo(length, window, out);
    this.copied -= length;
    this.encoder?.flush(out);
  }

  /** Puts out `window[copied…to]` unchanged. */
  private keepTo(to: number, window: string, out: ByteOutput): void {
    let from = this.copied;
    while (from < to && this.isInsideCharacter(from, window)) from++;
    if (from > this.copied) this.writeTo(from, window.slice(this.copied, from), window, out);
    const end = Math.max(from, this.characterStart(to, window));
    this.copyTo(end, window, out);
    if (to > end) this.writeTo(to, window.slice(end, to), window, out);
  }

  private copyTo(to: number, window: string, out: ByteOutput): void {
    const { bytes } = this.original;
    const end = this.offsetAt(to, window);
    // A short stretch after a replacement has no BOM and no omission, and to encode it with its neighbours beats a copy.
    const isShort = this.copied > 0 && end - this.offset < MIN_OMISSION;
    if (!(isShort && this.encoder?.gatherDecoded(window.slice(this.copied, to)))) {
      this.encoder?.flush(out);
      out.push(bytes.window.subarray(this.offset - bytes.position, end - bytes.position));
    }
    this.offset = end;
    this.copied = to;
  }

  /** Puts out `text` in the place of `window[copied…to]`. */
  private writeTo(to: number, text: string, window: string, out: ByteOutput): void {
    const { decoder } = this.original;
    this.encoder ??= new ReplacementEncoder(decoder.charset, decoder.settings.invalid === 'replace');
    const joined = this.half + text;
    const isCut = this.isInsideCharacter(to, window) && endsInHighSurrogate(joined);
    const source = window.slice(this.characterStart(this.copied, window), to);
    const fault = this.encoder.write(isCut ? joined.slice(0, -1) : joined, source, out);
    if (fault !== undefined) throw this.unwritable(fault);
    this.half = isCut ? joined.slice(-1) : '';
    this.offset = this.offsetAt(to, window);
    this.copied = to;
  }

  /** An input that is only a BOM has no text to tell where that ends. */
  private offsetAt(index: number, window: string): number {
    const { bytes } = this.original;
    return this.ended && index === window.length ? bytes.position + bytes.length : this.input.offsetAt(index);
  }

  private characterStart(index: number, window: string): number {
    let start = index;
    while (this.isInsideCharacter(start, window)) start--;
    return start;
  }

  /** Whether `window[index]` came from the same bytes as the code unit before it. */
  private isInsideCharacter(index: number, window: string): boolean {
    if (index === 0 || index === window.length) return false;
    const unit = window.charCodeAt(index);
    if ((unit & 0xfc00) !== 0xdc00 && !isBig5Mark(unit)) return false;
    return endsInHighSurrogate(window[index - 1]) || this.input.offsetAt(index - 1) === this.input.offsetAt(index);
  }

  private unwritable(codePoint: number): PipeError {
    const { charset } = this.original.decoder;
    const offset = this.input.offsetAt(this.characterStart(this.copied, this.input.window));
    const character = `U+${codePoint.toString(16).toUpperCase().padStart(4, '0')}`;
    const isHalf = codePoint >= 0xd800 && codePoint <= 0xdfff;
    const cause = isHalf ? ' It is only part of a character: if the pattern cut an emoji, give it the u flag.' : '';
    const standIn = charset instanceof CodePage ? 'a question mark' : 'U+FFFD';
    const message = say`Replacing at byte ${offset} gives ${character}, which cannot be written in ${charset.name}.${cause} With ${option('invalid', 'replace')}, it becomes ${standIn}.`;
    return pipeError('ERR_PIPE_ENCODING', message, { offset });
  }
}

function settingsFor(options: SearchOptions): DecodeSettings {
  if (options.normalize !== undefined) {
    throw new RangeError('normalize would change bytes outside the matches. Use replaceText, and then encodeText.');
  }
  const settings = decodeSettings(options);
  if (settings.charset?.after) {
    throw new RangeError(
      `replaceBytes cannot keep the shift states of ${settings.charset.name}. Use replaceText, and then encodeText.`,
    );
  }
  return { ...settings, escapes: true };
}

/**
 * Makes a byte pipe that is `replaceText` in the input's own encoding. Every byte outside a match is unchanged: a BOM,
 * line ends and invalid bytes too. The pattern sees an invalid byte as the code unit U+DC00 plus its value, which in a
 * replacement is that byte again. A character that the encoding lacks is `ERR_PIPE_ENCODING`.
 *
 * @example
 * await pipeline(replaceBytes(openFile('app.ini'), /^port=\d+/m, 'port=8080'), fs.createWriteStream('new.ini'));
 */
export function replaceBytes(
  input: Input,
  pattern: RegExp | string,
  replacement: Replacement,
  options: ReplaceBytesOptions = {},
): BytePipe {
  const substitute = substituteFor(replacement);
  const compiled = compile(pattern, options);
  const settings = settingsFor(options);
  const required = requiredLiteralsOf(compiled);
  const omissions = new Omissions();
  const decoding: Decoding = required ? (origin) => new SieveStage(origin, settings, required, omissions) : decodingAll;

  const bytes = bytesOf(input, options);
  const retaining = new RetainingStage(bytes, settings, decoding, () => stage.offset);
  const text = attach(bytes, retaining, { keepOpen: options.keepOpen, maxWindow: options.maxWindow });
  text.implicit = true;
  const original = { bytes, decoder: retaining.inner.decoder, omissions };
  const stage: ReplaceBytesStage = new ReplaceBytesStage(text, compiled, substitute, original);
  return attach(text, stage, options);
}
