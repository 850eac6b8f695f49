// Signs that input is not the text that it is read as.
import { warn } from '../core/errors.js';
import { type Message, option, remedy, say, textOfMessage } from '../core/message.js';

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

/** How many of the first bytes are looked at. */
const SAMPLE = 64;

/** Only the first misread in a process gets a warning. Node makes that of plain text, so its message is kept here. */
export const misreadWarning: { message: Message | undefined } = { message: undefined };

export function warnOnce(message: () => Message): void {
  if (misreadWarning.message) return;
  misreadWarning.message = message();
  warn('IOPIPE_ENCODING', textOfMessage(misreadWarning.message));
}

/** The start of a sentence about input that is not UTF-8, and shows no sign of what else it is. */
export const mayBeCodePage = (): Message =>
  say`The input may be in a legacy code page: ${{ topic: 'nameEncoding', value: 'windows-1252', text: "pass encoding, such as 'windows-1252'" }}`;

/** Works out from the first bytes of input that is read as UTF-8 whether it is something else. */
export class MisreadDetector {
  /** The offset of the first byte seen, and of the first byte not yet seen. */
  private start = -1;
  private next = 0;
  /** The first two bytes, as a big-endian number. */
  private magic = 0;
  /** How many bytes below TAB were at even and at odd offsets. Latin, Greek and Cyrillic UTF-16 has one in each unit. */
  private even = 0;
  private odd = 0;
  /** The first bytes as Latin-1, as far as they have come, even if they are not yet decoded. */
  private head = '';

  /** Looks at `window[0…to]`, which starts at `position`. Returns whether there was anything new. */
  observe(window: Buffer, to: number, position: number): boolean {
    if (this.start < 0) {
      this.start = position;
      this.next = position;
    }
    const from = Math.max(this.next, position);
    const end = Math.min(position + to, this.start + SAMPLE);
    for (let offset = from; offset < end; offset++) {
      const byte = window[offset - position];
      if (offset < this.start + 2) this.magic |= offset === this.start ? byte << 8 : byte;
      if (byte < 9 && offset % 2 === 0) this.even++;
      if (byte < 9 && offset % 2 === 1) this.odd++;
    }
    this.next = Math.max(this.next, end);
    return this.extendHead(window, position) || from < end;
  }

  /** What the input looks like and how to read it, if there is a sign of that. */
  get finding(): Message | undefined {
    const { magic, even, odd } = this;
    const foreign = describeForeignFormat(Buffer.from(this.head, 'latin1'));
    if (foreign) return foreign;
    if (magic === 0x1f8b || magic === 0x28b5) {
      return say`The input looks like ${magic === 0x1f8b ? 'gzip' : 'zstd'} data: ${remedy('unzip', 'read it through unzip')}.`;
    }
    if (magic >= 0xfe00) {
      return say`The input looks like UTF-16 or UTF-32 with a BOM: ${remedy('noEncoding', 'use decodeText without an encoding')}.`;
    }
    const units = (this.next - this.start) / 2;
    if (Math.max(even, odd) < Math.max(2, 0.7 * units) || Math.min(even, odd) > 0.1 * units) return undefined;
    return say`The input looks like UTF-16 without a BOM: pass ${option('encoding', odd > even ? 'utf-16le' : 'utf-16be')}.`;
  }

  private extendHead(window: Buffer, position: number): boolean {
    const from = this.start + this.head.length - position;
    const to = Math.min(window.length, this.start + SIGNATURE_LENGTH - position);
    if (from < 0 || from >= to) return false;
    this.head += window.toString('latin1', from, to);
    return true;
  }
}
