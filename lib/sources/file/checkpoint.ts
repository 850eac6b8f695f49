// A place in a file, with enough of the file's identity to find it again under another name; and its stored form, the
// checkpoint. docs/reference/logs.md describes that, and every later release has to read it.
import type { BigIntStats } from 'node:fs';
import { errorWith, remedy, say } from '../../core/message.js';
import { badType } from '../../core/options.js';
import type { Detail } from '../../core/pipe-window.js';
import type { Checkpoint } from '../../core/types.js';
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

export interface FilePlace extends Identity, Detail {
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
export const isBlank = (place: FilePlace): boolean => place.offset === 0 && place.samples.length === 0;

/** Whether two whole samples that do not overlap stand for the file. That is enough to know it by contents alone. */
export function isDistinctive({ samples }: FilePlace): boolean {
  const whole = samples.filter((sample) => sample.length === SAMPLE_SIZE);
  return whole.length > 1 && endOf(whole[0]) <= whole[1].start;
}

export async function hasSamples(descriptor: Descriptor, samples: readonly Sample[]): Promise<boolean> {
  for (const { start, length, hash } of samples) {
    if (hashOf(await descriptor.readRange(start, length)) !== hash) return false;
  }
  return true;
}

const VERSION = 1;

type Fields = Omit<Checkpoint, 'check'>;

function checkOf({ version, offset, inode, created, modified, samples, inflated }: Fields): string {
  let text = `${version} ${offset} ${inode} ${created} ${modified}`;
  for (const { start, length, hash } of samples) text += ` ${start} ${length} ${hash}`;
  return hashOf(inflated === undefined ? text : `${text} ${inflated}`);
}

export function toCheckpoint(place: FilePlace): Checkpoint {
  const fields = {
    version: VERSION,
    offset: place.offset,
    inode: `${place.inode}`,
    created: `${place.created}`,
    modified: `${place.modified}`,
    samples: place.samples.map((sample) => ({ ...sample })),
    ...(place.inflated !== undefined && { inflated: place.inflated }),
    ...(place.linesBefore !== undefined && { linesBefore: place.linesBefore }),
  };
  return { ...fields, check: checkOf(fields) };
}

const isOffset = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isInteger = (value: unknown): boolean => typeof value === 'string' && /^-?\d{1,30}$/.test(value);
const isHash = (value: unknown): boolean => typeof value === 'string' && /^[\da-f]{16}$/.test(value);

function isSample(sample: Partial<Sample> | null): boolean {
  return isOffset(sample?.start) && isOffset(sample?.length) && sample!.length! <= SAMPLE_SIZE && isHash(sample?.hash);
}

const FIELD_CHECKS: Record<keyof Checkpoint, (value: unknown) => boolean> = {
  version: (value) => value === VERSION,
  offset: isOffset,
  inode: isInteger,
  created: isInteger,
  modified: isInteger,
  samples: (value) => Array.isArray(value) && value.every(isSample),
  inflated: (value) => value === undefined || isOffset(value),
  linesBefore: (value) => value === undefined || isOffset(value),
  check: isHash,
};

export function damaged(detail: string): TypeError {
  const message = say`The checkpoint is damaged: ${detail}. Restore it, or ${remedy('startAfresh', 'start without one')}.`;
  return errorWith(message, (text) => new TypeError(text));
}

export function checkVersion(version: number, newest: number): void {
  if (!Number.isInteger(version) || version <= newest) return;
  const advice = 'Upgrade node-iopipe to resume from it.';
  throw new RangeError(`The checkpoint has version ${version}, which is newer than ${newest}. ${advice}`);
}

export function fromCheckpoint(checkpoint: Checkpoint): FilePlace {
  if (typeof checkpoint !== 'object' || checkpoint === null) {
    throw badType('resume', 'a checkpoint as an object, or undefined for none (an offset goes in start)', checkpoint);
  }
  if ('logs' in checkpoint && !('offset' in checkpoint)) {
    throw new TypeError('This is a checkpoint of followFiles, and not of one file.');
  }
  checkVersion(checkpoint.version, VERSION);
  for (const [field, isValid] of Object.entries(FIELD_CHECKS)) {
    if (!isValid(checkpoint[field as keyof Checkpoint])) throw damaged(`its "${field}" is missing or invalid`);
  }
  if (checkpoint.check !== checkOf(checkpoint)) throw damaged('it has been changed since it was made');
  return {
    offset: checkpoint.offset,
    inode: BigInt(checkpoint.inode),
    created: BigInt(checkpoint.created),
    modified: BigInt(checkpoint.modified),
    samples: checkpoint.samples.map(({ start, length, hash }) => ({ start, length, hash })),
    inflated: checkpoint.inflated,
    linesBefore: checkpoint.linesBefore,
  };
}
