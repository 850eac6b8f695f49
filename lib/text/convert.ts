import { isUtf8 } from 'node:buffer';
import { attach } from '../core/attach.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { badValue } from '../core/errors.js';
import { remedy, say } from '../core/message.js';
import { checkFlag, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteOutput } from '../core/stage.js';
import type { BytePipe } from '../core/types.js';
import { utf16ToUtf8, utf8ToUtf16 } from '../simd/transcode.js';
import { bytesOf, type Input } from '../sources/input.js';
import type { Charset, Encoding } from './charset.js';
import { CharacterStage } from './decode.js';
import { type DecodeOptions, type DecodeSettings, decodeSettings } from './decoder.js';
import { charsetFor } from './labels.js';
import { CodePageStage } from './legacy/code-page-stage.js';
import type { CodePage } from './legacy/code-page.js';
import { fromUtf32, toUtf32, UTF, utf16le, utf8, variantsOf } from './utf.js';

/** The options of {@link encodeText}. */
export interface EncodeOptions extends PipeOptions {
  /** The encoding to write. @defaultValue `'utf-8'` */
  encoding?: Encoding;
  /** Starts the output of a UTF with a byte order mark. @defaultValue `true` only for `'utf-16'` and `'utf-32'` */
  bom?: boolean;
  /**
   * A character that a code page lacks gives `?` under `'replace'`, and else `ERR_PIPE_ENCODING`.
   * @defaultValue `'throw'`
   */
  invalid?: 'replace' | 'throw';
}

/** The options of {@link convertText}. */
export interface ConvertOptions extends Omit<DecodeOptions, 'encoding'> {
  /**
   * Invalid bytes give U+FFFD under `'replace'`, and a character that the target lacks gives `?`. Under `'throw'`, both are
   * `ERR_PIPE_ENCODING`.
   * @defaultValue U+FFFD with one warning a process for invalid bytes, and the error for such a character
   */
  invalid?: DecodeOptions['invalid'];
  /** The input's encoding. The input's own BOM is dropped. @defaultValue that of the BOM, and else UTF-8 */
  from?: Encoding;
  /** The encoding to write. @defaultValue `'utf-8'` */
  to?: Encoding;
  /** Starts the output of a UTF with a byte order mark. @defaultValue `true` only for `'utf-16'` and `'utf-32'` */
  bom?: boolean;
}

/**
 * Converts between UTFs without making a string, by way of UTF-16LE. The result is borrowed. It gives nothing if the
 * input is invalid, or if this pair has no such path.
 */
function transcode(bytes: Buffer, from: Charset, to: UTF): Buffer | undefined {
  let units: Buffer | undefined;
  if (from === utf8) {
    if (!isUtf8(bytes)) return undefined;
    if (to === utf8) return bytes;
    units = utf8ToUtf16(bytes);
  } else if (from.width === 4) {
    units = fromUtf32(bytes, from.bigEndian);
  } else if (from instanceof UTF && to === utf8 && bytes.length % 2 === 0) {
    // Only this kernel checks its input for lone surrogates.
    units = from.bigEndian ? Buffer.from(bytes).swap16() : bytes;
  }
  if (!units || to === utf16le) return units;
  if (to === utf8) return utf16ToUtf8(units);
  return to.width === 2 ? units.swap16() : toUtf32(units, to.bigEndian);
}

class ConvertStage extends CharacterStage<ByteOutput> {
  /** `pending` is true while the BOM is still to be written. */
  constructor(
    input: BufferPipe,
    settings: DecodeSettings,
    private readonly to: UTF,
    public pending: boolean,
  ) {
    super(input, settings);
  }

  override transform(window: Buffer, out: ByteOutput): number {
    if (!this.pending) return super.transform(window, out);
    out.push(this.to.bom);
    this.pending = false;
    return 0;
  }

  protected convert(window: Buffer, from: number, to: number, out: ByteOutput): boolean {
    const { decoder } = this;
    const bytes = transcode(window.subarray(from, to), decoder.charset, this.to);
    if (bytes) {
      out.push(bytes);
      decoder.inspect(window, to);
      return true;
    }
    const text = decoder.decode(window, from, to);
    if (text !== undefined) out.push(this.to === utf8 ? text : this.to.encode(text));
    return text !== undefined;
  }
}

/** How text is to be written. */
interface Target {
  readonly charset: UTF | CodePage;
  readonly bom: boolean;
}

/** Checks the options that choose how text is written. */
export function targetFor(label: Encoding = 'utf-8', bom: boolean | undefined, option = 'encoding'): Target {
  const named = charsetFor(label, option);
  const hasBOM = checkFlag('bom', bom, /^\s*utf-?(16|32)\s*$/i.test(label));
  if (named instanceof UTF) return { charset: variantsOf(named)[0], bom: hasBOM };
  if (hasBOM) {
    throw badValue(say`${remedy('noBOM', 'bom must be false')} for ${named.name}, which has no byte order mark.`);
  }
  return { charset: named, bom: false };
}

function stageFor(input: BufferPipe, settings: DecodeSettings, { charset, bom }: Target): CharacterStage<ByteOutput> {
  if (charset instanceof UTF) return new ConvertStage(input, settings, charset, bom);
  return new CodePageStage(input, settings, charset);
}

/**
 * Makes a byte pipe that has the input's text in another encoding. A character that a code page lacks is
 * `ERR_PIPE_ENCODING`, or `?` under `invalid: 'replace'`. All text before a fault comes before the error.
 *
 * @example
 * await pipeline(convertText(openFile('old.csv'), { from: 'windows-1252' }), fs.createWriteStream('new.csv'));
 */
export function convertText(input: Input, options: ConvertOptions = {}): BytePipe {
  checkPipeOptions(options);
  const settings = decodeSettings({ encoding: options.from, invalid: options.invalid }, 'from');
  const target = targetFor(options.to, options.bom, 'to');
  const bytes = bytesOf(input, options);
  return attach(bytes, stageFor(bytes, settings, target), options);
}

/**
 * Makes a byte pipe from text: a text pipe, strings, or UTF-8. Every character is kept, a leading U+FEFF too, and half
 * a surrogate pair becomes U+FFFD.
 *
 * @example
 * const bytes = encodeText(joinLines(rows, { eol: '\r\n' }), { encoding: 'utf-16le', bom: true });
 */
export function encodeText(input: Input, options: EncodeOptions = {}): BytePipe {
  checkPipeOptions(options);
  const target = targetFor(options.encoding, options.bom);
  const settings = decodeSettings({ encoding: 'utf-8', invalid: options.invalid });
  const bytes = bytesOf(input, options);
  const stage = stageFor(bytes, settings, target);
  stage.sniffed = true;
  return attach(bytes, stage, options);
}
