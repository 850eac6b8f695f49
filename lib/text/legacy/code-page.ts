import { Charset } from '../charset.js';

/** Turns the pieces of one text into bytes. */
export interface PieceEncoder {
  /** Gives nothing, and changes no state, if the encoding lacks a character of `text`. */
  write(text: string): Uint8Array | undefined;
  /** The bytes that close the output. */
  end?(): Uint8Array;
}

/** An encoding that has only some of Unicode's characters. */
export abstract class CodePage extends Charset {
  /** The bytes of a whole text. It throws if the encoding lacks a character. */
  protected abstract toBytes(text: string): Uint8Array;

  /** The same, with nothing in place of an error. */
  tryToBytes(text: string): Uint8Array | undefined {
    try {
      return this.toBytes(text);
    } catch {
      return undefined;
    }
  }

  createEncoder(): PieceEncoder {
    return { write: (text) => this.tryToBytes(text) };
  }
}

/** The characters that some code page lacks. */
const UNUSUAL = /[^ -~\t\n\r]/gu;

/** Writes one text in a code page, and finds the characters that it lacks. */
export class StrictEncoder {
  /** The place of the next character, from 1. */
  line = 1;
  column = 1;
  private readonly encoder: PieceEncoder;
  /** Whether the code page has a character. Asking costs an exception for each that it lacks. */
  private readonly known = new Map<string, boolean>();

  constructor(readonly codePage: CodePage) {
    this.encoder = codePage.createEncoder();
  }

  /** The bytes of the next piece; or nothing, with nothing changed, if the code page lacks one of its characters. */
  write(text: string): Uint8Array | undefined {
    const bytes = this.encoder.write(text);
    if (bytes) this.pass(text);
    return bytes;
  }

  end(): Uint8Array | undefined {
    return this.encoder.end?.();
  }

  /** The index of the first character that the code page lacks, or else the text's length. */
  faultAt(text: string): number {
    for (const match of text.matchAll(UNUSUAL)) if (!this.has(match[0])) return match.index;
    return text.length;
  }

  /** The text with `?` for each character that the code page lacks. */
  repair(text: string): string {
    return text.replace(UNUSUAL, (character) => (this.has(character) ? character : '?'));
  }

  private has(character: string): boolean {
    const has = this.known.get(character) ?? this.codePage.tryToBytes(character) !== undefined;
    this.known.set(character, has);
    return has;
  }

  private pass(text: string): void {
    let start = 0;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', start)) {
      this.line++;
      start = end + 1;
    }
    this.column = (start > 0 ? 1 : this.column) + text.length - start;
  }
}
