import { attach } from '../core/attach.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteStage } from '../core/stage.js';
import { drain } from '../items/elements.js';
import { countEnds, countEndsPlain, type LineEnds } from '../simd/lines.js';
import { bytesOf, type Input } from '../sources/input.js';
import type { Encoding } from '../text/charset.js';
import { Decoder, type DecodeSettings, decodeSettings } from '../text/decoder.js';
import { checkNewline, type NewlineMode, type PlainNewline } from './options.js';
import { unitsOf } from './units.js';

/** The options of {@link countLines}. */
export interface CountOptions extends PipeOptions {
  /** What ends a line. @defaultValue `'any'` */
  newline?: NewlineMode;
  /** The input's encoding. @defaultValue that of the BOM, and else UTF-8 */
  encoding?: Encoding;
}

/** Under `'any'` a CRLF is counted at its CR, so that no byte has to wait for the next. */
export const LINE_ENDS: Record<PlainNewline, LineEnds> = {
  any: { pairedLF: false, loneLF: true, cr: true },
  lf: { pairedLF: true, loneLF: true, cr: false },
  crlf: { pairedLF: true, loneLF: false, cr: false },
  cr: { pairedLF: false, loneLF: false, cr: true },
};

class LineCounter implements ByteStage {
  count = 0;
  private readonly decoder: Decoder;
  private sniffed = false;
  /** The last code unit counted. */
  private last = 0;
  /** There is input since the last terminator. */
  private open = false;

  constructor(
    input: BufferPipe,
    settings: DecodeSettings,
    private readonly newline: PlainNewline,
  ) {
    this.decoder = new Decoder(input, settings);
  }

  transform(window: Buffer): number {
    return this.scan(window, false);
  }

  end(window: Buffer): void {
    if (this.scan(window, true) < window.length || this.open) this.count++;
  }

  reset(): void {
    this.sniffed = false;
    this.open = false;
    this.last = 0;
  }

  private scan(window: Buffer, atEnd: boolean): number {
    const from = this.sniffed ? 0 : this.decoder.sniff(window, atEnd);
    if (from < 0) return 0;
    this.sniffed = true;
    this.decoder.inspect(window, window.length);
    const format = unitsOf(this.decoder.charset);
    const { width } = format;
    const length = Math.floor((window.length - from) / width);
    if (length === 0) return from;

    const ends = LINE_ENDS[this.newline];
    let units: Uint8Array | Uint32Array;
    if (width === 1) {
      const bytes = window.subarray(from);
      units = bytes;
      this.count += countEnds(bytes, this.last, ends);
    } else {
      units = new Uint32Array(length);
      for (let i = 0; i < length; i++) units[i] = format.at(window, from + i * width);
      this.count += countEndsPlain(units, this.last, ends);
    }
    const previous = length > 1 ? units[length - 2] : this.last;
    this.last = units[length - 1];
    this.open = countEndsPlain([this.last], previous, ends) === 0 && !(this.last === 10 && this.newline === 'any');
    return from + length * width;
  }
}

/**
 * Resolves to the number of lines that `byLine` would give, without making strings, and closes the input. No limit
 * applies, since no line is kept.
 *
 * @example
 * const rows = (await countLines(openFile('table.csv'))) - 1;
 */
export function countLines(input: Input, options: CountOptions = {}): Promise<number> {
  checkPipeOptions(options);
  const newline = checkNewline(options.newline);
  const settings = decodeSettings({ encoding: options.encoding });
  const bytes = bytesOf(input, options);
  const counter = new LineCounter(bytes, settings, newline);
  return drain(attach(bytes, counter, options)).then(() => counter.count);
}
