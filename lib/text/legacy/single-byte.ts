import { loaded } from '../../core/node-internals.js';
import { asBuffer } from '../../core/window-buffer.js';
import dependencies from '../dependencies.cjs';
import { CodePage } from './code-page.js';

/** A code page with one byte for each character. */
class SingleByte extends CodePage {
  /** `toText` gives U+FFFD for a byte that has no character. */
  constructor(
    name: string,
    private readonly toText: (bytes: Buffer) => string,
    protected readonly toBytes: (text: string) => Uint8Array,
  ) {
    super(name);
  }

  decode(bytes: Buffer, from: number, to: number): string | undefined {
    const text = this.repair(bytes.subarray(from, to));
    return text.includes('\ufffd') ? undefined : text;
  }

  override repair(bytes: Buffer): string {
    return this.toText(bytes);
  }

  step(): number {
    return 1;
  }

  override whole(bytes: Buffer): number {
    return bytes.length;
  }

  override byteLength(text: string): number {
    return text.length;
  }

  encode(text: string): Buffer | undefined {
    const bytes = this.tryToBytes(text);
    return bytes && asBuffer(bytes);
  }
}

/** The code page with a name from the Encoding Standard. */
export function singleByte(name: string): CodePage {
  const { createSinglebyteDecoder, createSinglebyteEncoder } = loaded(dependencies.singleByte);
  const decode = createSinglebyteDecoder(name, true);
  return new SingleByte(name, (bytes) => decode(dependencies.bytesOf(bytes)), createSinglebyteEncoder(name));
}

/** The code page that has the first characters of Unicode: all but those that `beyond` matches. */
function startOfUnicode(name: string, beyond: RegExp): CodePage {
  const toText = (bytes: Buffer): string => bytes.toString('latin1').replace(beyond, '\ufffd');
  return new SingleByte(name, toText, (text) => {
    if (text.search(beyond) >= 0) throw new RangeError(`The text is not all ${name}.`);
    return Buffer.from(text, 'latin1');
  });
}

export const latin1 = startOfUnicode('latin1', /[\u0100-\uffff]/g);
export const ascii = startOfUnicode('ascii', /[\x80-\uffff]/g);
