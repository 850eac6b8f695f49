// Where `JSON.parse` may stand in for the tokenizer on text that nothing has checked yet.
import type { JSONSettings } from '../options.js';

/** Whether `JSON.parse` gives what these settings ask for, at least for most texts. */
export const allowsNative = ({ numbers, json5 }: JSONSettings): boolean => numbers !== 'raw' && !json5;

/** Whether a text has more than `count` opening brackets, without which it cannot nest deeper than that. */
function hasMoreBrackets(text: string, count: number): boolean {
  for (const bracket of '[{') {
    for (let at = text.indexOf(bracket); at >= 0 && count >= 0; at = text.indexOf(bracket, at + 1)) count--;
  }
  return count < 0;
}

/** The value of a text whose depth is known to be allowed; or `undefined`, if it is invalid or may need a bigint. */
export function parseShallow(text: string, { numbers }: JSONSettings): unknown {
  if (numbers && /\d{16}/.test(text)) return undefined;
  try {
    return JSON.parse(text) as unknown;
  } catch {
    return undefined;
  }
}

/** The value of a text; or `undefined`, if the tokenizer has to decide. */
export function parseNatively(text: string, settings: JSONSettings): unknown {
  const { maxDepth } = settings;
  if (!allowsNative(settings) || (text.length > 2 * maxDepth && hasMoreBrackets(text, maxDepth))) return undefined;
  return parseShallow(text, settings);
}
