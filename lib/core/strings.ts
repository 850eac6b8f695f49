import { constants } from 'node:buffer';

/** Whether `text` ends in the first half of a surrogate pair. */
export function endsInHighSurrogate(text: string): boolean {
  return (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
}

/** Copies a substring, so that it no longer keeps alive the string that it was cut from. */
export function standaloneText(text: string): string {
  return Buffer.from(text, 'utf16le').toString('utf16le');
}

/** From this length on, Node keeps a string that it makes from Latin-1 or UTF-16 bytes outside V8's heap. */
export const OFF_HEAP_LENGTH = 2 ** 20;

/** Joins strings. A long result is kept outside V8's heap, where `+` would put it as soon as it is looked into. */
export function joinText(parts: readonly string[]): string {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  if (length < OFF_HEAP_LENGTH || length > constants.MAX_STRING_LENGTH) return parts.join('');
  const isWide = parts.some((part) => /[^\0-\xff]/.test(part));
  const encoding = isWide ? 'utf16le' : 'latin1';
  const bytes = Buffer.allocUnsafeSlow(isWide ? 2 * length : length);
  let filled = 0;
  for (const part of parts) filled += bytes.write(part, filled, encoding);
  return bytes.toString(encoding);
}

const PARTS_PER_BLOCK = 4096;

/** Collects a text from any number of parts. `+=` would take 32 bytes for each of them, however short. */
export class TextBuilder {
  length = 0;
  private blocks: string[] = [];
  private parts: string[] = [];

  add(text: string): void {
    this.length += text.length;
    this.parts.push(text);
    if (this.parts.length < PARTS_PER_BLOCK) return;
    this.blocks.push(joinText(this.parts));
    this.parts = [];
  }

  /** Gives `prefix` and all that was added, and starts anew. */
  take(prefix = ''): string {
    const { blocks, parts } = this;
    const isOnePart = blocks.length === 0 && parts.length === 1;
    const isShort = prefix.length + this.length < OFF_HEAP_LENGTH;
    this.length = 0;
    this.blocks = [];
    this.parts = [];
    return isOnePart && isShort ? prefix + parts[0] : joinText([prefix, ...blocks, ...parts]);
  }
}

export function withoutLineEnd(text: string): string {
  const length = text.endsWith('\r\n') ? 2 : Number(text.endsWith('\n') || text.endsWith('\r'));
  return text.slice(0, text.length - length);
}

/** Cuts the middle out of a text that is too long for a message. */
export function abbreviate(text: string, maxLength = 200): string {
  if (text.length <= maxLength) return text;
  const half = maxLength >> 1;
  return `${text.slice(0, half)}…${text.slice(-half)}`.toWellFormed();
}
