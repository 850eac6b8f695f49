import { transcodeWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

const transcodeKernel = lazyKernel<{
  CAPACITY: number;
  INPUT: number;
  OUTPUT: number;
  utf8ToUtf16(length: number): number;
  utf16ToUtf8(length: number): number;
}>(transcodeWasm);

/** Converts valid UTF-8 to UTF-16LE. The result is borrowed until the next call into this module. */
export function utf8ToUtf16(bytes: Buffer): Buffer {
  return run('utf8ToUtf16', bytes) ?? utf8ToUtf16Plain(bytes);
}

/** Converts UTF-16LE to UTF-8, unless it has a lone surrogate. The result is borrowed, as that of `utf8ToUtf16` is. */
export function utf16ToUtf8(bytes: Buffer): Buffer | undefined {
  return run('utf16ToUtf8', bytes) ?? utf16ToUtf8Plain(bytes);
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

/** Gives nothing if the kernel is absent, too small for the input, or refuses it. */
function run(name: 'utf8ToUtf16' | 'utf16ToUtf8', bytes: Buffer): Buffer | undefined {
  const kernel = transcodeKernel();
  if (!kernel || bytes.length > kernel.CAPACITY) return undefined;
  kernel.memory.set(bytes, kernel.INPUT);
  const length = kernel[name](bytes.length);
  return length < 0 ? undefined : kernel.memory.subarray(kernel.OUTPUT, kernel.OUTPUT + length);
}
