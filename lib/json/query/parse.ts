import { badValue, isStackOverflow } from '../../core/errors.js';
import { loaded } from '../../core/node-internals.js';
import { badType } from '../../core/options.js';
import { abbreviate } from '../../core/strings.js';
import { StringScanner, unescape } from '../syntax/strings.js';
import { Compiler } from './compiler.js';
import dependencies from './dependencies.cjs';
import type { PathSelector, Query, Segment } from './query.js';

/** One name, index or wildcard. It allows more than the standard: `.content-type`, `.0` and the escapes of JSON5. */
const SIMPLE_SEGMENT =
  /(?:\.(?:\*|([^\s.[\]*'"()?]+))|\[\s*(?:\*|(0|[1-9]\d*)|('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))\s*\])(?=[.[]|$)/y;

function isString(quoted: string): boolean {
  const bytes = Buffer.from(quoted);
  const scanner = new StringScanner(true, false);
  scanner.begin(bytes[0]);
  return scanner.scan(bytes, 1, bytes.length) === 'closed';
}

function simpleSelector([, name, digits, quoted]: (string | undefined)[]): PathSelector | undefined {
  if (name) return { kind: 'name', name };
  if (digits) return { kind: 'index', index: Number(digits) };
  if (!quoted) return { kind: 'wildcard' };
  return isString(quoted) ? { kind: 'name', name: unescape(quoted.slice(1, -1), true) } : undefined;
}

function badSyntax(path: string, position: number): RangeError {
  const allowed = "RFC 9535 JSONPath, such as $.rows[*], $['a b'][-1], $..id or $.rows[?@.price > 10]";
  return badValue(`Cannot follow the path ${abbreviate(path)} at position ${position}. A path is ${allowed}.`);
}

/** Parses the segments from `path[from]` on by the standard's grammar. */
function parseRest(path: string, from: number, hasBigints: boolean): Query {
  const rest = `$${path.slice(from)}`;
  const parse = loaded(dependencies.parser).default;
  const refusal = (reason: string): Error => badValue(`Cannot follow the path ${abbreviate(path)}. ${reason}`);
  try {
    return new Compiler(rest, hasBigints, refusal).query(parse(rest).segments);
  } catch (error) {
    if (isStackOverflow(error)) throw refusal('A filter nests too deeply, or has too many && and ||.');
    const { location } = error as { location?: { start: { offset: number } } };
    throw location ? badSyntax(path, from - 1 + location.start.offset) : error;
  }
}

/**
 * Parses a JSONPath. One that has only simple segments does not load the standard's parser. `hasBigints` tells whether
 * its filters will see large integers as bigints.
 */
export function parseQuery(path: string, hasBigints: boolean): Query {
  if (typeof path !== 'string') throw badType('path', 'a JSONPath such as "$.rows[*]"', path);
  if (path[0] !== '$') throw badSyntax(path, 0);
  const segments: Segment[] = [];
  for (let index = 1; index < path.length; index = SIMPLE_SEGMENT.lastIndex) {
    SIMPLE_SEGMENT.lastIndex = index;
    const match = SIMPLE_SEGMENT.exec(path);
    const selector = match && simpleSelector(match);
    if (!selector) return [...segments, ...parseRest(path, index, hasBigints)];
    segments.push({ isDescendant: false, selectors: [selector] });
  }
  return segments;
}
