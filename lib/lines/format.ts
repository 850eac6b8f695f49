import { constants, isAscii } from 'node:buffer';
import { linesBefore } from '../core/buffer-pipe.js';
import { PipeError } from '../core/errors.js';
import type { StringPipe } from '../core/string-pipe.js';
import { endsInHighSurrogate, standaloneText } from '../core/strings.js';
import { copyOf, standalone } from '../core/window-buffer.js';
import { offsetMap } from '../text/charset.js';
import { type ByteOrigin, Decoder } from '../text/decoder.js';
import { utf8 } from '../text/utf.js';
import { type BlockSettings, BufferBlock, type LineBlock, SplitBlock, Utf8Block } from './block.js';
import type { LineSettings, MappedBlock } from './options.js';
import { Delimiter, Newline, type Terminator } from './terminator.js';
import { byteUnits, textUnits, type Units, unitsOf, type Window } from './units.js';

/** Where fewer than one line in this many is wanted, decoding each alone beats decoding them with their neighbours. */
const SPARSE = 4;

/** All that differs between reading lines from bytes and from text. */
export interface LineFormat<W extends Window> {
  /** Sets `units` and `terminator`, and returns the length of the BOM; or returns -1 if it needs more input. */
  start(window: W, atEnd: boolean): number;
  readonly units: Units<W>;
  readonly terminator: Terminator<W>;
  /** How many lines of the file come before the window at `start`, if that is known. */
  readonly linesBefore?: number | undefined;
  /** The offset of `window[index]`. */
  offsetAt(index: number): number;
  /** The offset of `text[index]`, where `text` is that of `window[from…to]`. */
  offsetIn(window: W, from: number, to: number, text: string, index: number): number;
  /** `terminator.find`, for a search that resumes in a window that has grown. */
  resume(window: W, from: number, atEnd: boolean): Found;
  /** The whole lines in `window[0…limit]`, if there are some and the kernel can cut them straight from the window. */
  scan?(window: W, limit: number): LineBlock<Window> | undefined;
  /** The settings' `mapBlock`, if it can work straight on the window. */
  mapBlock?(window: W, limit: number): MappedBlock | undefined;
  /** Decodes and cuts up `window[0…to]`, which ends with a terminator; or gives nothing, if it must go line by line. */
  block(window: W, to: number): LineBlock<Window> | undefined;
  /** How much of the window is whole characters. */
  wholeLength(window: W): number;
  /** One line as the consumer gets it, or the error that refuses it. */
  line(window: W, from: number, to: number, line: number | undefined): Window | PipeError;
}

/** Where a terminator starts, or -1; and if so, where the next search can begin. */
interface Found {
  readonly index: number;
  readonly resume: number;
}

function newline<W extends Window>(units: Units<W>, settings: LineSettings): Terminator<W> {
  return new Newline(units, settings.newline !== 'lf', settings.eager, settings.newline === 'telnet');
}

/** Cuts up `text`, which is that of `window[0…to]`, without the kernel. */
function splitBlock<W extends Window>(
  terminator: Terminator<W>,
  window: W,
  to: number,
  text: string,
  keepEnds: boolean,
): LineBlock<string> {
  const nextEnd = (start: number): number => terminator.find(window, start, true) + terminator.length;
  return new SplitBlock(terminator.split(text, keepEnds), to, nextEnd);
}

export class ByteFormat implements LineFormat<Buffer> {
  units = byteUnits;
  terminator!: Terminator<Buffer>;
  linesBefore: number | undefined;
  private readonly decoder: Decoder;
  /** A scan has met invalid bytes before this offset, so another would be in vain. */
  private invalidUntil = 0;

  constructor(
    private readonly input: ByteOrigin,
    private readonly settings: LineSettings,
    detectsMisreads = true,
  ) {
    // Text that is cut at NULs can look like UTF-16, and is no misread.
    const hasNUL = settings.delimiter !== undefined && Buffer.from(settings.delimiter).includes(0);
    this.decoder = new Decoder(input, settings, detectsMisreads && !hasNUL);
  }

  start(window: Buffer, atEnd: boolean): number {
    const { settings, decoder } = this;
    const bom = settings.raw ? 0 : decoder.sniff(window, atEnd);
    const { delimiter } = settings;
    this.invalidUntil = 0;
    this.linesBefore = delimiter === undefined ? linesBefore(this.input.facts, this.input.position) : undefined;
    this.units = unitsOf(decoder.charset);
    if (delimiter === undefined) {
      this.terminator = newline(this.units, settings);
    } else if (typeof delimiter === 'string') {
      const isUnambiguous = delimiter.isWellFormed() && !delimiter.includes('\ufffd');
      this.terminator = new Delimiter(
        this.units,
        decoder.charset.encode(delimiter)!,
        isUnambiguous ? delimiter : undefined,
      );
    } else {
      const units = delimiter.length % this.units.width === 0 ? this.units : byteUnits;
      const readsAsItIs = settings.raw || (decoder.charset === utf8 && isAscii(delimiter));
      this.terminator = new Delimiter(units, delimiter, readsAsItIs ? delimiter.toString('latin1') : undefined);
    }
    return bom;
  }

  offsetAt(index: number): number {
    return this.input.position + index;
  }

  offsetIn(window: Buffer, from: number, to: number, text: string, index: number): number {
    const { charset, repaired } = this.decoder;
    return offsetMap(charset, window.subarray(from, to), text, repaired, this.offsetAt(from))(index);
  }

  resume(window: Buffer, from: number, atEnd: boolean): Found {
    return { index: this.terminator.find(window, from, atEnd), resume: this.terminator.resume };
  }

  scan(window: Buffer, limit: number): LineBlock<Window> | undefined {
    const { decoder, settings } = this;
    const { position } = this.input;
    if (decoder.charset !== utf8 || position < this.invalidUntil) return undefined;
    const { finder } = this.terminator;
    const table = finder?.find(window, limit, !settings.raw);
    if (!table?.length) return undefined;
    const needles = settings.inclusion?.needles;
    const included = needles && finder!.holding(needles, settings.keepEnds);
    const isSparse = included !== undefined && included.length * SPARSE < table.length;
    const making: BlockSettings = isSparse ? { keepEnds: settings.keepEnds, copy: true } : settings;
    const block = settings.raw ? new BufferBlock(window, table, making) : new Utf8Block(window, table, making);
    block.included = included;
    if (block instanceof BufferBlock) return block;
    if (!block.isValid) {
      this.invalidUntil = position + limit;
      return undefined;
    }
    decoder.inspect(window, block.endOf(block.length - 1));
    return block;
  }

  mapBlock(window: Buffer, limit: number): MappedBlock | undefined {
    const { decoder, settings } = this;
    const block = decoder.charset === utf8 ? settings.mapBlock?.(window, limit) : undefined;
    if (block) decoder.inspect(window, block.endOf(block.items.length - 1));
    return block;
  }

  block(window: Buffer, to: number): LineBlock<Window> | undefined {
    const { decoder, settings, terminator } = this;
    // Under shift states a line end can be an invalid byte, so the text does not show where the lines are.
    if (settings.raw || settings.copy || decoder.charset.after) return undefined;
    const text = decoder.decode(window, 0, to, true);
    if (text === undefined) return undefined;
    const sliced = text.length === to ? terminator.slice(window, text, settings.keepEnds) : undefined;
    return sliced ?? splitBlock(terminator, window, to, text, settings.keepEnds);
  }

  wholeLength(window: Buffer): number {
    return this.settings.raw ? window.length : this.decoder.charset.whole(window);
  }

  line(window: Buffer, from: number, to: number, line: number | undefined): Window | PipeError {
    const { decoder, settings } = this;
    if (settings.raw) return settings.copy ? standalone(window.subarray(from, to)) : copyOf(window, from, to);
    try {
      const text = decoder.decode(window, from, to) ?? decoder.fault(window, from, to, line);
      decoder.passLineEnd();
      return text;
    } catch (cause) {
      if (to - from <= constants.MAX_STRING_LENGTH) throw cause;
      const offset = this.offsetAt(from);
      const message = `The line at byte ${offset} is longer than V8's longest string. Read it with encoding: 'buffer'.`;
      return new PipeError('ERR_PIPE_LIMIT', message, { offset, line, cause });
    }
  }
}

export class TextFormat implements LineFormat<string> {
  readonly units = textUnits;
  readonly terminator: Terminator<string>;

  constructor(
    private readonly input: StringPipe,
    private readonly settings: LineSettings,
  ) {
    const delimiter = settings.delimiter?.toString();
    this.terminator =
      delimiter === undefined ? newline(textUnits, settings) : new Delimiter(textUnits, delimiter, delimiter);
  }

  start(): number {
    return 0;
  }

  offsetAt(index: number): number {
    return this.input.offsetAt(index);
  }

  offsetIn(_window: string, from: number, _to: number, _text: string, index: number): number {
    return this.offsetAt(from + index);
  }

  resume(_window: string, from: number, atEnd: boolean): Found {
    const index = this.terminator.find(this.input.since(from), 0, atEnd);
    return { index: index < 0 ? index : from + index, resume: from + this.terminator.resume };
  }

  block(window: string, to: number): LineBlock<string> | undefined {
    const { raw, copy, keepEnds } = this.settings;
    return raw || copy ? undefined : splitBlock(this.terminator, window, to, window.slice(0, to), keepEnds);
  }

  wholeLength(window: string): number {
    return window.length - Number(endsInHighSurrogate(window));
  }

  line(window: string, from: number, to: number): Window {
    const text = window.slice(from, to);
    if (this.settings.raw) return Buffer.from(text);
    return this.settings.copy ? standaloneText(text) : text;
  }
}
