// The stored form of a place. docs/logs.md describes it, and every later release has to read it.
import { badType } from '../../core/options.js';
import type { Checkpoint } from '../../core/types.js';
import { hashOf, type Place, SAMPLE_SIZE, type Sample } from './place.js';

const VERSION = 1;

type Fields = Omit<Checkpoint, 'check'>;

function checkOf({ version, offset, inode, created, modified, samples }: Fields): string {
  let text = `${version} ${offset} ${inode} ${created} ${modified}`;
  for (const { start, length, hash } of samples) text += ` ${start} ${length} ${hash}`;
  return hashOf(text);
}

export function toCheckpoint(place: Place): Checkpoint {
  const fields = {
    version: VERSION,
    offset: place.offset,
    inode: `${place.inode}`,
    created: `${place.created}`,
    modified: `${place.modified}`,
    samples: place.samples.map((sample) => ({ ...sample })),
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
  check: isHash,
};

function damaged(detail: string): TypeError {
  return new TypeError(`The checkpoint is damaged: ${detail}. Restore it, or start without one.`);
}

export function fromCheckpoint(checkpoint: Checkpoint): Place {
  if (typeof checkpoint !== 'object' || checkpoint === null) {
    throw badType('resume', 'a checkpoint as an object, or undefined for none (an offset goes in start)', checkpoint);
  }
  const { version } = checkpoint;
  if (Number.isInteger(version) && version > VERSION) {
    const advice = 'Upgrade node-iopipe to resume from it.';
    throw new RangeError(`The checkpoint has version ${version}, which is newer than ${VERSION}. ${advice}`);
  }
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
  };
}
