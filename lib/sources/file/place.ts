// A place in a file, with enough of the file's identity to find it again under another name.
import type { BigIntStats } from 'node:fs';
import type { Descriptor } from './descriptor.js';

/** The most bytes that one sample covers. */
export const SAMPLE_SIZE = 1024;

/** The hash of a range of a file. */
export interface Sample {
  readonly start: number;
  readonly length: number;
  readonly hash: string;
}

/** What the file system says of a file. Times are in nanoseconds, and `created` is 0 where it is not recorded. */
export interface Identity {
  readonly inode: bigint;
  readonly created: bigint;
  readonly modified: bigint;
}

export interface Place extends Identity {
  readonly offset: number;
  /** Ranges that were read, in the order of their ends. */
  readonly samples: readonly Sample[];
}

export function identityOf(stats: BigIntStats): Identity {
  return { inode: stats.ino, created: stats.birthtimeNs, modified: stats.mtimeNs };
}

/** The first 64 bits of the SHA-256, in hexadecimal. */
export function hashOf(data: Buffer | string): string {
  return process.getBuiltinModule('node:crypto').hash('sha256', data).slice(0, 16);
}

export function sampleOf(bytes: Buffer, start: number): Sample {
  return { start, length: bytes.length, hash: hashOf(bytes) };
}

export const endOf = (sample: Sample): number => sample.start + sample.length;

/** Whether the file had no bytes yet, or did not exist. */
export const isBlank = (place: Place): boolean => place.offset === 0 && place.samples.length === 0;

/** Whether two whole samples that do not overlap stand for the file. That is enough to know it by contents alone. */
export function isDistinctive({ samples }: Place): boolean {
  const whole = samples.filter((sample) => sample.length === SAMPLE_SIZE);
  return whole.length > 1 && endOf(whole[0]) <= whole[1].start;
}

export async function hasSamples(descriptor: Descriptor, samples: readonly Sample[]): Promise<boolean> {
  for (const { start, length, hash } of samples) {
    if (hashOf(await descriptor.readRange(start, length)) !== hash) return false;
  }
  return true;
}
