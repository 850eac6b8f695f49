// The lines and fields of an event, read without the kernel.
import { PipeError } from '../core/errors.js';
import { standaloneText, TextBuilder } from '../core/strings.js';
import { CR, LF } from '../lines/terminator.js';
import { byteUnits } from '../lines/units.js';

export function isLineEnd(byte: number): boolean {
  return byte === LF || byte === CR;
}

/** The index of the first CR or LF from `from` on, or else the length of the window. */
export function lineEndFrom(window: Buffer, from: number): number {
  const index = byteUnits.findNewline(window, from);
  return index < 0 ? window.length : index;
}

/** Whether the CR or LF at `index`, which is not 0, ends a blank line. The LF of a CRLF ends nothing. */
export function endsBlankLine(window: Buffer, index: number): boolean {
  const previous = window[index - 1];
  return previous === LF || (previous === CR && window[index] === CR);
}

/** How many CRs and LFs the window starts with. */
export function blankLinesLength(window: Buffer): number {
  let length = 0;
  while (length < window.length && isLineEnd(window[length])) length++;
  return length;
}

const COLON = 0x3a;
const SPACE = 0x20;
/** An id outlasts its event, and keeps the text of one up to this long alive. */
const SHARED_WITH_ID = 1024;

/** The fields of an event. One that it lacks is `undefined`. */
interface Fields {
  type: string | undefined;
  data: string | undefined;
  id: string | undefined;
}

/** The value of the line `text[start…end]`, if that is of the field `name`. */
function fieldValue(text: string, start: number, end: number, name: string): string | undefined {
  if (text.charCodeAt(start) !== name.charCodeAt(0) || !text.startsWith(name, start)) return undefined;
  const nameEnd = start + name.length;
  if (nameEnd === end) return '';
  if (text.charCodeAt(nameEnd) !== COLON) return undefined;
  return text.slice(text.charCodeAt(nameEnd + 1) === SPACE ? nameEnd + 2 : nameEnd + 1, end);
}

/** The delay that a line sets, if it is a valid `retry`. */
export function retryOf(line: string): number | undefined {
  const value = fieldValue(line, 0, line.length, 'retry');
  return value !== undefined && /^[0-9]+$/.test(value) ? Number(value) : undefined;
}

function indexOrLength(text: string, character: string, from: number): number {
  const index = text.indexOf(character, from);
  return index < 0 ? text.length : index;
}

/** Reads the text of one event. */
export function readFields(text: string): Fields {
  let type: string | undefined;
  let id: string | undefined;
  let firstData: string | undefined;
  let moreData: TextBuilder | undefined;
  let nextLF = -1;
  let nextCR = -1;
  for (let start = 0; start < text.length;) {
    if (nextLF < start) nextLF = indexOrLength(text, '\n', start);
    if (nextCR < start) nextCR = indexOrLength(text, '\r', start);
    const end = Math.min(nextLF, nextCR);
    const data = fieldValue(text, start, end, 'data');
    if (data === undefined) {
      type = fieldValue(text, start, end, 'event') ?? type;
      const newId = fieldValue(text, start, end, 'id');
      if (newId !== undefined && !newId.includes('\0')) id = newId;
    } else if (firstData === undefined) {
      firstData = data;
    } else {
      moreData ??= new TextBuilder();
      moreData.add(`\n${data}`);
    }
    start = end + 1;
  }
  if (id !== undefined && text.length > SHARED_WITH_ID) id = standaloneText(id);
  return { type, data: moreData?.take(firstData) ?? firstData, id };
}

// The standard reads any bytes as events, so other content shows only by having none of their fields. This names it.

/** How many of the first bytes a message shows. */
export const HEAD_LENGTH = 80;

/** Whether the line `window[start…end]` is a comment, or has a field of the format, if only behind a stray BOM. */
export function isOfFormat(window: Buffer, start: number, end: number): boolean {
  return /^(\xef\xbb\xbf)?(:|(data|event|id|retry)(:|$))/.test(
    window.toString('latin1', start, Math.min(end, start + 9)),
  );
}

/** The error for an input in which no line is of the format. */
export function notEvents(head: string): PipeError {
  const start = JSON.stringify(Buffer.from(head, 'latin1').toString());
  const message = `The input has no server-sent events, and starts with ${start}. ${describeOtherContent(head) ?? ''}`;
  return new PipeError('ERR_PIPE_CORRUPT', message.trimEnd(), { offset: 0 });
}

const GZIP = '\x1f\x8b';
const ZSTD = '\x28\xb5\x2f\xfd';
const WIDE_BOMS = ['\xff\xfe', '\xfe\xff'];

/** Says what input is whose first bytes, as Latin-1, are `head`; or nothing, if it may well be events. */
export function describeOtherContent(head: string): string | undefined {
  if (head.startsWith(GZIP) || head.startsWith(ZSTD)) return 'The input looks compressed: read it through unzip.';
  if (head.slice(0, 2).includes('\0') || WIDE_BOMS.includes(head.slice(0, 2))) {
    return 'The input looks like UTF-16 or UTF-32, and events are UTF-8: read it through decodeText.';
  }
  if (/^[{[<]/.test(head)) return "The input looks like JSON or HTML: check the response's status and content type.";
  return undefined;
}
