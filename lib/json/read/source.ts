import { pipeError } from '../../core/errors.js';
import { type Locate, PieceList } from '../../core/piece-list.js';
import type { Stage, StageOutput } from '../../core/stage.js';
import { EMPTY, WindowBuffer } from '../../core/window-buffer.js';
import { LINE_ENDS } from '../../lines/count.js';
import { countEnds, countUnits } from '../../simd/lines.js';
import { offsetMap } from '../../text/charset.js';
import { DECODE_SIZE } from '../../text/decode.js';
import { type ByteOrigin, Decoder, type DecodeSettings } from '../../text/decoder.js';
import { utf8 } from '../../text/utf.js';
import { Fault } from '../syntax/faults.js';

/** What a scan needs of a source. */
export type SourceView = Pick<Source, 'bytes' | 'atEnd' | 'position' | 'offsetOf'>;

/** Turns a map of indices in a text into one of indices in its UTF-8. Each call goes on from the one before. */
function locateInUTF8(bytes: Buffer, locate: Locate): Locate {
  let counted = 0;
  let units = 0;
  return (index) => {
    if (index < counted) units -= countUnits(bytes.subarray(index, counted));
    else units += countUnits(bytes.subarray(counted, index));
    counted = index;
    return locate(units);
  };
}

/**
 * Shows a byte pipe's window as UTF-8, whatever its encoding, and translates indices back. It also keeps the line and
 * column of the window's start. The input is released only as far as its UTF-8 is, so offsets and `keepOpen` stay exact.
 */
export class Source {
  /** The input as UTF-8, from the first byte not consumed. */
  bytes = EMPTY;
  /** `bytes` is all that is left. */
  atEnd = false;
  /** How much UTF-8 has been consumed. */
  position = 0;
  /** There is input in the pipe's window that `bytes` does not show yet. */
  behind = false;
  /** An error comes after `bytes`: the input's own, or one of its encoding. */
  isCutOff = false;
  private readonly decoder: Decoder;
  private hasMetFault = false;
  private sniffed = false;
  private line = 1;
  private column = 1;
  private lastByte = 0;
  /** Only for another encoding: the UTF-8, its pieces, and the offset up to which the input is in it. */
  private converted: WindowBuffer | undefined;
  private readonly list = new PieceList();
  private convertedTo = 0;

  constructor(
    private readonly input: ByteOrigin,
    settings: DecodeSettings,
  ) {
    this.decoder = new Decoder(input, settings);
  }

  /** Whether indices in `bytes` are those of the pipe's window. */
  get isDirect(): boolean {
    return !this.converted;
  }

  /** Returns the length of a BOM to release before anything else; -1 if more input must tell; and else 0. */
  sniff(window: Buffer, atEnd: boolean): number {
    if (this.sniffed) return 0;
    const bom = this.decoder.sniff(window, atEnd);
    this.sniffed = bom >= 0;
    if (this.sniffed && this.decoder.charset !== utf8) this.converted = new WindowBuffer();
    this.convertedTo = this.input.position + bom;
    return bom;
  }

  /** Shows the pipe's window. Another encoding is converted a block at a time, and only if `more` is wanted. */
  show(window: Buffer, atEnd: boolean, more: boolean): void {
    const { converted } = this;
    const convertedTo = this.convertedTo;
    if (converted && more) this.convert(window, atEnd, converted);
    const hasRest = converted !== undefined && this.convertedTo < this.input.position + window.length;
    this.behind = hasRest && (!more || this.convertedTo > convertedTo || this.hasMetFault);
    this.bytes = converted?.window ?? window;
    this.atEnd = atEnd && !hasRest;
  }

  /** The input byte offset of `bytes[index]`, as `bytes` was at the last `show`. */
  offsetOf(index: number, position = this.position): number {
    if (!this.converted) return this.input.position + index;
    const at = position + index;
    const piece = this.list.at(at);
    return piece ? piece.locate(Math.min(at - piece.start, piece.length)) : this.convertedTo;
  }

  /** Gives the index in the pipe's window for one in `bytes`. It stays good until the next `show`. */
  get indexInWindow(): (index: number) => number {
    const { position } = this;
    return this.converted ? (index) => this.offsetOf(index, position) - this.input.position : (index) => index;
  }

  /** Moves past `count` bytes, and returns how much of the pipe's window that is. */
  consume(count: number): number {
    const consumed = this.indexInWindow(count);
    [this.line, this.column] = this.locationOf(count);
    if (count > 0) this.lastByte = this.bytes[count - 1];
    this.converted?.release(count);
    this.position += count;
    return consumed;
  }

  /** Turns a tokenizer's fault into an error with its place, and leaves any other error alone. */
  explain(error: unknown): unknown {
    if (!(error instanceof Fault)) return error;
    const offset = this.offsetOf(error.index);
    const [line, column] = this.locationOf(error.index);
    return pipeError(error.code, error.at(offset, line, column), { offset, line, column });
  }

  close(): void {
    this.converted?.clear();
  }

  private locationOf(index: number): [number, number] {
    const before = this.bytes.subarray(0, index);
    const lineStart = Math.max(before.lastIndexOf(10), before.lastIndexOf(13)) + 1;
    if (lineStart === 0) return [this.line, this.column + countUnits(before)];
    return [this.line + countEnds(before, this.lastByte, LINE_ENDS.any), 1 + countUnits(before.subarray(lineStart))];
  }

  private convert(window: Buffer, atEnd: boolean, converted: WindowBuffer): void {
    const { decoder, input } = this;
    const { charset } = decoder;
    this.list.dropBefore(this.position);
    const from = this.convertedTo - input.position;
    let to = from + (charset.whole(window.subarray(from, from + DECODE_SIZE)) || (atEnd ? window.length - from : 0));
    if (to === from) return;
    let text = decoder.decode(window, from, to);
    if (text === undefined) {
      // The good text goes first. The fault is met again once that has been read, since `behind` stays true.
      const error = decoder.fault(window, from, to);
      to = error.offset - input.position;
      if (to === from && this.hasMetFault) throw error;
      if (to === from) {
        // One more round of scans comes first, for what a lookahead has held back.
        this.hasMetFault = true;
        this.isCutOff = true;
        return;
      }
      text = decoder.decode(window, from, to)!;
    }
    const bytes = Buffer.from(text);
    const locate = offsetMap(charset, window.subarray(from, to), text, decoder.repaired, this.convertedTo);
    const start = this.position + converted.length;
    // A shift sequence has no text, so a piece for it takes the place of the last one that had none.
    if (this.list.pieces.at(-1)?.length === 0) this.list.pieces.pop();
    // Where each character is one byte, the indices are the same.
    const isAscii = bytes.length === text.length;
    this.list.pieces.push({
      start,
      length: bytes.length,
      text: '',
      locate: isAscii ? locate : locateInUTF8(bytes, locate),
    });
    this.list.compact();
    converted.append(bytes);
    converted.reveal(bytes.length);
    this.convertedTo = input.position + to;
  }
}

/** The base of every stage that reads JSON: it deals with the encoding, the end and the places of errors. */
export abstract class SourceStage<Out extends StageOutput> implements Stage<Buffer, Out> {
  pending = false;
  source: Source;
  private ended = false;
  /** The last scan stopped before it ran out of bytes. */
  protected unfinished = false;

  constructor(
    private readonly input: ByteOrigin,
    private readonly decoding: DecodeSettings,
  ) {
    this.source = new Source(input, decoding);
  }

  /** Reads on in `source.bytes`, sets `unfinished`, and returns how many bytes it no longer needs. */
  protected abstract scan(out: Out): number;

  transform(window: Buffer, out: Out): number {
    const { source } = this;
    const bom = source.sniff(window, this.ended);
    if (bom !== 0) {
      this.pending &&= bom > 0;
      return Math.max(bom, 0);
    }
    source.show(window, this.ended, !this.unfinished);
    try {
      const consumed = source.consume(this.scan(out));
      this.pending = this.unfinished || source.behind || (this.ended && !source.atEnd);
      return consumed;
    } catch (error) {
      throw source.explain(error);
    }
  }

  end(): number {
    this.ended = true;
    this.pending = true;
    return 0;
  }

  reset(): void {
    this.close();
    this.source = new Source(this.input, this.decoding);
    this.ended = false;
    this.pending = false;
    this.unfinished = false;
  }

  close(): void {
    this.source.close();
  }
}
