import { asPipe, withGetters } from '../core/any-pipe.js';
import { attach } from '../core/attach.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { PipeError } from '../core/errors.js';
import { checkCallback, checkPipeOptions } from '../core/options.js';
import type { Locate } from '../core/piece-list.js';
import type { Stage, StageOutput, TextOutput, TextStage } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import type { TextPipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { type Charset, type Encoding, offsetMap } from './charset.js';
import { type ByteOrigin, type DecodeOptions, Decoder, type DecodeSettings, decodeSettings } from './decoder.js';
import { escapedOffsetMap } from './escapes.js';
import { charsetFor } from './labels.js';

/** As large as it can be while its text, at two bytes a character, stays under V8's costly large-object size. */
export const DECODE_SIZE = 60 * 1024;

/** The options of {@link decodeText}. */
export interface DecodeTextOptions extends DecodeOptions {
  /**
   * Reads the encoding that the input declares, as XML and HTML do, unless it has a BOM or `encoding` is given. It gets
   * the first bytes, and returns `undefined` to see more of them. After 1,024 bytes or at the end, that means UTF-8.
   * @defaultValue none
   */
  detect?: (head: Buffer) => Encoding | undefined;
}

/** A text pipe that was decoded from bytes. */
export interface DecodedPipe extends TextPipe {
  /** The input's encoding. Unless the options gave one, it is `undefined` until the first read has seen the BOM. */
  readonly encoding: string | undefined;
}

/** A stage that drops the BOM, and then takes its input in blocks of whole characters. */
export abstract class CharacterStage<Out extends StageOutput> implements Stage<Buffer, Out> {
  readonly decoder: Decoder;
  sniffed = false;

  constructor(
    protected readonly input: ByteOrigin,
    settings: DecodeSettings,
  ) {
    this.decoder = new Decoder(input, settings);
  }

  /** Puts out `window[from…to]` and returns true; or returns false, with nothing put out, if that is invalid. */
  protected abstract convert(window: Buffer, from: number, to: number, out: Out): boolean;

  transform(window: Buffer, out: Out): number {
    if (!this.sniffed) {
      const bom = this.decoder.sniff(window, false);
      this.sniffed = bom >= 0;
      if (bom !== 0) return Math.max(bom, 0);
    }
    return this.step(window, 0, false, out);
  }

  end(window: Buffer, out: Out): void {
    const from = this.sniffed ? 0 : this.decoder.sniff(window, true);
    this.sniffed = true;
    this.step(window, from, true, out);
  }

  reset(): void {
    this.sniffed = false;
  }

  /** Deals with some of the window, whose BOM ends at `from`, and returns how much is consumed. */
  protected step(window: Buffer, from: number, atEnd: boolean, out: Out): number {
    return this.take(
      window,
      from,
      atEnd ? window.length : this.decoder.charset.whole(window.subarray(0, DECODE_SIZE)),
      out,
    );
  }

  /** Converts `window[from…to]`, or as much of it as comes before an error, which it then throws. */
  protected take(window: Buffer, from: number, to: number, out: Out): number {
    if (from === to || this.convert(window, from, to, out)) return to;
    const error = this.decoder.fault(window, from, to);
    this.convert(window, from, error.offset - this.input.position, out);
    throw error;
  }
}

export class DecodeStage extends CharacterStage<TextOutput> implements TextStage {
  readonly output = 'text';
  /** Further on in the input, there is no declaration to read. */
  readonly resumable = !this.decoder.settings.detect;

  protected convert(window: Buffer, from: number, to: number, out: TextOutput): boolean {
    const { decoder } = this;
    const { charset } = decoder;
    const text = decoder.decode(window, from, to);
    if (text === undefined) return false;
    const offset = this.input.position + from;
    const map = decoder.settings.escapes ? escapedOffsetMap : offsetMap;
    this.push(text, map(charset, window.subarray(from, to), text, decoder.repaired, offset), out);
    return true;
  }

  protected push(text: string, locate: Locate, out: TextOutput): void {
    out.push(text, locate);
  }
}

/** Makes the stage that decodes an input. */
export type Decoding = (input: ByteOrigin, settings: DecodeSettings) => DecodeStage;

export const decodingAll: Decoding = (input, settings) => new DecodeStage(input, settings);

/**
 * Decodes, but leaves bytes in the input until the reader of the text is done with them. So that reader can look at
 * them, and an input that stays open is left exactly where it stopped.
 */
export class RetainingStage implements TextStage {
  readonly output = 'text';
  pending = false;
  /** Where decoding has got to. */
  private readonly front: ByteOrigin;
  readonly inner: DecodeStage;

  /** `keptFrom` gives the offset of the first byte that must stay. */
  constructor(
    private readonly input: BufferPipe,
    settings: DecodeSettings,
    decoding: Decoding,
    private readonly keptFrom: () => number,
  ) {
    this.front = { position: input.position, facts: input.facts };
    this.inner = decoding(this.front, settings);
  }

  transform(window: Buffer, out: TextOutput): number {
    const decoded = this.inner.transform(this.fresh(window), out);
    this.front.position += decoded;
    this.pending = decoded > 0;
    return this.released;
  }

  end(window: Buffer, out: TextOutput): number {
    this.inner.end(this.fresh(window), out);
    return 0;
  }

  reset(): void {
    this.front.position = this.input.position;
    this.inner.reset();
  }

  close(): void {
    this.input.release(this.released);
  }

  private get released(): number {
    return Math.max(0, Math.min(this.input.length, this.keptFrom() - this.input.position));
  }

  private fresh(window: Buffer): Buffer {
    return window.subarray(this.front.position - this.input.position);
  }
}

function declaredCharset(name: Encoding | undefined): Charset | undefined {
  try {
    return name === undefined ? undefined : charsetFor(name);
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    const message = `The input declares the encoding ${JSON.stringify(name)}, which is not known. Pass encoding to name another.`;
    throw new PipeError('ERR_PIPE_ENCODING', message, { offset: 0, cause });
  }
}

/**
 * Makes a text pipe from bytes. A character that is cut by a chunk stays hidden until it is whole. Under
 * `invalid: 'throw'`, all text before the first bad byte comes before the error.
 *
 * @example
 * for await (const text of decodeText(openFile('export.csv'), { encoding: 'windows-1252' })) parser.write(text);
 */
export function decodeText(input: Input, options: DecodeTextOptions = {}): DecodedPipe {
  checkPipeOptions(options);
  const detect = checkCallback('detect', options.detect);
  const settings = { ...decodeSettings(options), detect: detect && ((head: Buffer) => declaredCharset(detect(head))) };
  const bytes = bytesOf(input, options);
  const stage = new DecodeStage(bytes, settings);
  return withGetters(attach(bytes, stage, options), {
    encoding: () => (stage.sniffed ? stage.decoder.charset : settings.charset)?.name,
  });
}

/** The text pipe that a stage with these options reads. It checks the options that all stages share. */
export function textOf(input: Input, options: DecodeOptions, decoding = decodingAll): StringPipe {
  checkPipeOptions(options);
  const settings = decodeSettings(options);
  const text = asPipe(input);
  if (text?.kind === 'text') return text.claim();
  const { keepOpen, maxWindow } = options;
  const bytes = bytesOf(input, options);
  const stage =
    keepOpen || bytes.returnable
      ? new RetainingStage(bytes, settings, decoding, () => pipe.offsetAt(0))
      : decoding(bytes, settings);
  const pipe: StringPipe = attach(bytes, stage, { keepOpen, maxWindow });
  pipe.implicit = true;
  return pipe;
}
