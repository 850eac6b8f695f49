import { describeForeignFormat, SIGNATURE_LENGTH } from '../core/foreign-formats.js';
import { warn } from '../core/warnings.js';

/** How many of the first bytes are looked at. */
const SAMPLE = 64;

/** Only the first misread in a process gets a warning. */
export const misreadWarning = { isGiven: false };

export function warnOnce(message: () => string): void {
  if (misreadWarning.isGiven) return;
  misreadWarning.isGiven = true;
  warn('IOPIPE_ENCODING', message());
}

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
  get finding(): string | undefined {
    const { magic, even, odd } = this;
    const foreign = describeForeignFormat(Buffer.from(this.head, 'latin1'));
    if (foreign) return foreign;
    if (magic === 0x1f8b || magic === 0x28b5) {
      return `The input looks like ${magic === 0x1f8b ? 'gzip' : 'zstd'} data: read it through unzip.`;
    }
    if (magic >= 0xfe00) return 'The input looks like UTF-16 or UTF-32 with a BOM: use decodeText without an encoding.';
    const units = (this.next - this.start) / 2;
    if (Math.max(even, odd) < Math.max(2, 0.7 * units) || Math.min(even, odd) > 0.1 * units) return undefined;
    return `The input looks like UTF-16 without a BOM: pass encoding: '${odd > even ? 'utf-16le' : 'utf-16be'}'.`;
  }

  private extendHead(window: Buffer, position: number): boolean {
    const from = this.start + this.head.length - position;
    const to = Math.min(window.length, this.start + SIGNATURE_LENGTH - position);
    if (from < 0 || from >= to) return false;
    this.head += window.toString('latin1', from, to);
    return true;
  }
}
