// The archives and compressed formats that we cannot read, so that a message can name them.

/** How many of the first bytes tell every format. Only tar needs more than ten. */
export const SIGNATURE_LENGTH = 265;

interface Signature {
  readonly name: string;
  /** The command that writes its content to stdout. */
  readonly command: string;
  /** Its first bytes, as Latin-1. */
  readonly starts: readonly string[];
}

const bzip2Starts = [...'123456789'].flatMap((level) => [`BZh${level}1AY&SY`, `BZh${level}\x17rE8P\x90`]);

const SIGNATURES: readonly Signature[] = [
  { name: 'xz data', command: 'xz -dc', starts: ['\xfd7zXZ\0'] },
  { name: 'bzip2 data', command: 'bzip2 -dc', starts: bzip2Starts },
  { name: 'lz4 data', command: 'lz4 -dc', starts: ['\x04"M\x18', '\x02!L\x18'] },
  { name: 'lzip data', command: 'lzip -dc', starts: ['LZIP\x01'] },
  { name: 'lzop data', command: 'lzop -dc', starts: ['\x89LZO\0'] },
  { name: 'compress (.Z) data', command: 'gzip -dc', starts: ['\x1f\x9d'] },
  { name: 'a zip archive', command: 'unzip -p', starts: ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08'] },
  { name: 'a 7z archive', command: '7z x -so', starts: ["7z\xbc\xaf'\x1c"] },
  { name: 'a rar archive', command: 'unrar p -inul', starts: ['Rar!\x1a\x07'] },
];

const TAR = { name: 'a tar archive', command: 'tar -xOf' };
const TAR_MARK = /^[^]{257}ustar(?: {2})?\0/;

/** A sentence that names the format which `bytes` start with and says how to read it, if it is one of these. */
export function describeForeignFormat(bytes: Buffer): string | undefined {
  const head = bytes.toString('latin1', 0, SIGNATURE_LENGTH);
  const found = SIGNATURES.find(({ starts }) => starts.some((start) => head.startsWith(start)));
  const format = found ?? (TAR_MARK.test(head) ? TAR : undefined);
  return format && `The input looks like ${format.name}, which is not supported: unpack it with ${format.command}.`;
}

/** Whether `bytes` are a part of a signature. Any text could be the start of a tar archive, so that does not count. */
export function mayBecomeForeignFormat(bytes: Buffer): boolean {
  const head = bytes.toString('latin1', 0, SIGNATURE_LENGTH);
  return SIGNATURES.some(({ starts }) => starts.some((start) => start.length > head.length && start.startsWith(head)));
}
