import { type PipeError, pipeError } from '../../core/errors.js';
import { option, say } from '../../core/message.js';
import type { ByteOutput } from '../../core/stage.js';
import { offsetMap } from '../charset.js';
import { CharacterStage } from '../decode.js';
import type { ByteOrigin, DecodeSettings } from '../decoder.js';
import { type CodePage, StrictEncoder } from './code-page.js';

/** Converts text in any encoding to a code page. */
export class CodePageStage extends CharacterStage<ByteOutput> {
  private readonly encoder: StrictEncoder;
  private readonly replaces: boolean;

  constructor(input: ByteOrigin, settings: DecodeSettings, to: CodePage) {
    super(input, settings);
    this.encoder = new StrictEncoder(to);
    this.replaces = settings.invalid === 'replace';
  }

  override end(window: Buffer, out: ByteOutput): void {
    super.end(window, out);
    const last = this.encoder.end();
    if (last) out.push(last);
  }

  protected convert(window: Buffer, from: number, to: number, out: ByteOutput): boolean {
    const { decoder, encoder } = this;
    const { charset } = decoder;
    const text = decoder.decode(window, from, to);
    if (text === undefined) return false;
    if (this.put(text, out) || (this.replaces && this.put(encoder.repair(text), out))) return true;
    const index = encoder.faultAt(text);
    const offsetOf = offsetMap(charset, window.subarray(from, to), text, decoder.repaired, this.input.position + from);
    this.put(text.slice(0, index), out);
    throw this.lacking(text.codePointAt(index)!, offsetOf(index));
  }

  private put(text: string, out: ByteOutput): boolean {
    const bytes = this.encoder.write(text);
    if (bytes) out.push(bytes);
    return bytes !== undefined;
  }

  private lacking(codePoint: number, offset: number): PipeError {
    const { codePage, line, column } = this.encoder;
    const character = `U+${codePoint.toString(16).toUpperCase().padStart(4, '0')}`;
    const message = say`${character} at byte ${offset} (line ${line}, column ${column}) cannot be written in ${codePage.name}. With ${option('invalid', 'replace')}, it becomes a question mark.`;
    return pipeError('ERR_PIPE_ENCODING', message, { offset, line, column });
  }
}
