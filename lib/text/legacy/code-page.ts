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
