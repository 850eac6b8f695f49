import { transcodeWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

type Conversion = 'utf8ToUtf16' | 'utf16ToUtf8' | 'utf16ToUtf32' | 'utf32ToUtf16';

const transcodeKernel = lazyKernel<
  {
    CAPACITY: number;
    INPUT: number;
    OUTPUT: number;
  } & Record<Conversion, (length: number) => number>
>(transcodeWasm);

/** Converts valid UTF-8 to UTF-16LE. The result is borrowed until the next call into this module. */
export function utf8ToUtf16(bytes: Buffer): Buffer {
  return run('utf8ToUtf16', bytes) ?? utf8ToUtf16Plain(bytes);
}

/** Converts UTF-16LE to UTF-8, unless it has a lone surrogate. The result is borrowed, as that of `utf8ToUtf16` is. */
export function utf16ToUtf8(bytes: Buffer): Buffer | undefined {
  return run('utf16ToUtf8', bytes) ?? utf16ToUtf8Plain(bytes);
}

/** Converts valid UTF-16LE to UTF-32LE. The result is borrowed too. */
export function utf16ToUtf32(bytes: Buffer): Buffer {
  return run('utf16ToUtf32', bytes) ?? utf16ToUtf32Plain(bytes);
}

/** Converts whole units of UTF-32LE to UTF-16LE, unless one is no code point. The result is borrowed too. */
export function utf32ToUtf16(bytes: Buffer): Buffer | undefined {
  return run('utf32ToUtf16', bytes) ?? utf32ToUtf16Plain(bytes);
}

/** Decodes valid UTF-8 by way of UTF-16. */
export function decodeUtf8(bytes: Buffer): string {
  return run('utf8ToUtf16', bytes)?.toString('utf16le') ?? bytes.toString();
}

export function utf8ToUtf16Plain(bytes: Buffer): Buffer {
  return Buffer.from(bytes.toString(), 'utf16le');
}

export function utf16ToUtf8Plain(bytes: Buffer): Buffer | undefined {
  const text = bytes.toString('utf16le');
  return text.isWellFormed() ? Buffer.from(text) : undefined;
}

export function utf16ToUtf32Plain(bytes: Buffer): Buffer {
  const points = Buffer.allocUnsafe(bytes.length * 2);
  let length = 0;
  for (const character of bytes.toString('utf16le')) length = points.writeUInt32LE(character.codePointAt(0)!, length);
  return points.subarray(0, length);
}

export function utf32ToUtf16Plain(bytes: Buffer): Buffer | undefined {
  const units = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let i = 0; i < bytes.length; i += 4) {
    const point = bytes.readUInt32LE(i);
    if (point > 0x10ffff || (point >= 0xd800 && point < 0xe000)) return undefined;
    if (point > 0xffff) length = units.writeUInt16LE(0xd7c0 + (point >> 10), length);
    length = units.writeUInt16LE(point > 0xffff ? 0xdc00 | (point & 0x3ff) : point, length);
  }
  return units.subarray(0, length);
}

/** Gives nothing if the kernel is absent, too small for the input, or refuses it; the fallback then has the last word. */
function run(name: Conversion, bytes: Buffer): Buffer | undefined {
  const kernel = transcodeKernel();
  if (!kernel || bytes.length > kernel.CAPACITY) return undefined;
  kernel.memory.set(bytes, kernel.INPUT);
  const length = kernel[name](bytes.length);
  return length < 0 ? undefined : kernel.memory.subarray(kernel.OUTPUT, kernel.OUTPUT + length);
}
