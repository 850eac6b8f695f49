import { badType } from '../core/options.js';
import { abbreviate } from '../core/strings.js';
import { StringScanner, unescape } from './syntax/strings.js';

/** One step of a path: a key, an index, or `null` for every member or element. */
export type Step = string | number | null;

/** The keys and indices that lead from a document's root to a value. */
export type JSONPath = (string | number)[];

const STEP = /\.(?:\*|([^\s.[\]*'"()?]+))|\[\s*(?:\*|(0|[1-9]\d*)|('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))\s*\]/y;

/** Parses the part of JSONPath that can be followed in one pass. */
export function parsePath(path: string): Step[] {
  if (typeof path !== 'string') throw badType('path', 'a JSONPath such as "$.rows[*]"', path);
  const steps: Step[] = [];
  for (let index = 1; path[0] !== '$' || index < path.length; index = STEP.lastIndex) {
    STEP.lastIndex = index;
    const match = path[0] === '$' ? STEP.exec(path) : null;
    const [, name, digits, quoted] = (match ?? []) as (string | undefined)[];
    if (!match || (quoted && !isString(quoted))) {
      const allowed = "$ and then any of .name, ['name'], [3], [*] and .*";
      throw new RangeError(
        `Cannot follow the path ${abbreviate(path)} at position ${path[0] === '$' ? index : 0}. A path is ${allowed}.`,
      );
    }
    if (digits) steps.push(Number(digits));
    else if (quoted) steps.push(unescape(quoted.slice(1, -1), true));
    else steps.push(name ?? null);
  }
  return steps;
}

function isString(quoted: string): boolean {
  const bytes = Buffer.from(quoted);
  const scanner = new StringScanner(true, false);
  scanner.begin(bytes[0]);
  return scanner.scan(bytes, 1, bytes.length) === 'closed';
}

/** Writes a path as JSONPath. */
export function printPath(path: readonly PropertyKey[]): string {
  const print = (key: PropertyKey): string =>
    typeof key === 'string' && /^[A-Za-z_]\w*$/.test(key)
      ? `.${key}`
      : `[${typeof key === 'string' ? JSON.stringify(key) : String(key)}]`;
  return `$${path.map(print).join('')}`;
}
