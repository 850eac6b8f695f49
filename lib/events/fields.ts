// The fields of one event, read without the kernel.
import { standaloneText, TextBuilder } from '../core/strings.js';

const COLON = 0x3a;
const SPACE = 0x20;
/** An id outlasts its event, and keeps the text of one up to this long alive. */
const SHARED_WITH_ID = 1024;

/** The fields of an event. One that it lacks is `undefined`. */
export interface Fields {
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
