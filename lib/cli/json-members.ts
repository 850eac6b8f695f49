// Cuts an object or array into its members as text, so that numbers, and the order of keys, stay as they are written.

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;

interface Members {
  /** An array has none. */
  readonly keys: string[] | undefined;
  /** The JSON of each value. */
  readonly values: string[];
}

/** The index after the string that opens at `start`. */
function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (json.charCodeAt(at) !== QUOTE) at += json.charCodeAt(at) === BACKSLASH ? 2 : 1;
  return at + 1;
}

/** The index of the comma or the bracket after the value at `start`. */
function endOfValue(json: string, start: number): number {
  let depth = 0;
  let at = start;
  for (;;) {
    const code = json.charCodeAt(at);
    const closes = code === 0x5d || code === 0x7d;
    if (depth === 0 && (closes || code === COMMA)) return at;
    if (closes) depth--;
    if (code === 0x5b || code === 0x7b) depth++;
    at = code === QUOTE ? endOfString(json, at) : at + 1;
  }
}

/** The text of a JSON string. */
export function unquote(json: string): string {
  return json.includes('\\') ? (JSON.parse(json) as string) : json.slice(1, -1);
}

/** `json` is a valid object or array with no white space between its tokens. */
export function membersOf(json: string): Members {
  const keys: string[] | undefined = json.startsWith('{') ? [] : undefined;
  const values: string[] = [];
  let at = 1;
  while (at < json.length - 1) {
    if (keys) {
      const colon = endOfString(json, at);
      keys.push(unquote(json.slice(at, colon)));
      at = colon + 1;
    }
    const end = endOfValue(json, at);
    values.push(json.slice(at, end));
    at = end + 1;
  }
  return { keys, values };
}
