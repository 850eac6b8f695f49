// Checks lines of NDJSON against RFC 8259, and copies some members of each. It does not check UTF-8.
import { areEqual } from './shared/bytes';
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  FAILED,
  QUOTE,
  skipLiteral,
  skipNumber,
  skipString,
  stopsIn,
} from './shared/json-tokens';

export const CAPACITY: i32 = 272 * 1024;
export const INPUT: usize = memory.data(CAPACITY + 64, 64);
/** What is copied of a line is never longer than that line. */
export const OUTPUT: usize = memory.data(CAPACITY + 64, 64);
/** Two i32 for each line that gave a value: the index past its terminator, and how many lines there are up to there. */
export const ENDS: usize = memory.data(8 * (CAPACITY / 3 + 1), 64);
/** Two i32: how many bytes were written to OUTPUT, and how many were read. */
export const TOTALS: usize = memory.data(8, 4);

/** One wanted key. The nodes are in the order of a walk that takes a parent before its children. */
@unmanaged
class Node {
  /** Where the key lies among the NODES, with its quotes. */
  keyIndex!: i32;
  keySize!: i32;
  /** How many bytes it takes with its descendants. Without any, its whole value is wanted. */
  span!: i32;
  /** Where that value is in the present line. `start` is 0 until it has been found. */
  start!: usize;
  end!: usize;
}

const NODE_SIZE = <i32>offsetof<Node>();
export const NODES_SIZE: i32 = 16 * 1024;
/** The root, whose key is empty, then the other nodes, and then their keys. */
export const NODES: usize = memory.data(NODES_SIZE + 16, 16);

const MAX_DEPTH = 1024;
/** For each open container, the byte that closes it. */
const STACK: usize = memory.data(MAX_DEPTH + 1);

const LF = 10;
const CR = 13;
const OPEN_OBJECT = 0x7b;

function nodeAt(address: usize): Node {
  return changetype<Node>(address);
}

/** The line is declined if a wanted key comes twice. */
let refusesRepeats = false;

/**
 * Reads whole lines from the `length` bytes at INPUT, up to the first that is not one valid object, is deeper than
 * `maxDepth`, or has an escape in a key that might be wanted. Returns how many values it has written to OUTPUT.
 *
 * Those are an array of objects with the wanted members. With `asText`, they are the values of the last node, each with an
 * LF, and a line whose value another printer might spell otherwise is declined.
 */
export function pick(length: i32, maxDepth: i32, asText: bool): i32 {
  const end = INPUT + length;
  const last = nodeAt(NODES + nodeAt(NODES).span - NODE_SIZE);
  store<u8>(end, 0);
  refusesRepeats = asText;
  let read = INPUT;
  let out = asText ? OUTPUT : OUTPUT + 1;
  let lines = 0;
  let count = 0;
  while (true) {
    let at = inline.always(skipBlanks(read));
    const isObject = load<u8>(at) == OPEN_OBJECT;
    forget(NODES);
    if (isObject) at = inline.always(skipBlanks(readValue(at, NODES, min(maxDepth, MAX_DEPTH))));
    if (load<u8>(at) == CR && at + 1 < end) at += usize(load<u8>(at, 1) == LF);
    else if (load<u8>(at) != LF) break;
    if (asText && last.start != 0 && !isCompact(last.start, last.end)) break;
    read = at + 1;
    lines++;
    if (asText ? last.start == 0 : !isObject) continue;
    out = asText ? copy(last.start, last.end, out) : writeObject(NODES, out);
    store<u8>(out, asText ? LF : COMMA);
    out++;
    store<i32>(ENDS + 8 * count, read - INPUT);
    store<i32>(ENDS + 8 * count, lines, 4);
    count++;
  }
  if (!asText) {
    store<u8>(OUTPUT, 0x5b);
    store<u8>(out - 1, CLOSE_ARRAY);
  }
  store<i32>(TOTALS, out - OUTPUT);
  store<i32>(TOTALS, read - INPUT, 4);
  return count;
}

function skipBlanks(at: usize): usize {
  while (load<u8>(at) <= 0x20 && (load<u8>(at) == 0x20 || load<u8>(at) == 9)) at++;
  return at;
}

/** Forgets the values of a node and its descendants. */
function forget(node: usize): void {
  for (let next = node; next < node + nodeAt(node).span; next += NODE_SIZE) nodeAt(next).start = 0;
}

/** Steps over the value of a node, and notes where it and those of its descendants are. `depth` is how deep it may nest. */
function readValue(at: usize, node: usize, depth: i32): usize {
  const hasWanted = nodeAt(node).span > NODE_SIZE && load<u8>(at) == OPEN_OBJECT;
  nodeAt(node).start = at;
  nodeAt(node).end = hasWanted ? readObject(at, node, depth) : inline.always(skipValue(at, depth));
  return nodeAt(node).end;
}

function readObject(at: usize, node: usize, depth: i32): usize {
  if (depth == 0) return FAILED;
  at = inline.always(skipBlanks(at + 1));
  if (load<u8>(at) == CLOSE_OBJECT) return at + 1;
  const stop = node + nodeAt(node).span;
  while (load<u8>(at) == QUOTE) {
    const key = at;
    at = inline.always(skipPlainString(key));
    const size = <i32>(at - key);
    at = inline.always(skipBlanks(at));
    if (load<u8>(at) != COLON) break;
    at = inline.always(skipBlanks(at + 1));

    let child = node + NODE_SIZE;
    for (; child < stop; child += nodeAt(child).span) {
      if (nodeAt(child).keySize == size && areEqual(NODES + nodeAt(child).keyIndex, key, size)) break;
    }
    if (child == stop) {
      at = inline.always(skipValue(at, depth - 1));
    } else {
      if (nodeAt(child).start != 0) {
        if (refusesRepeats) break;
        forget(child);
      }
      at = readValue(at, child, depth - 1);
    }

    at = inline.always(skipBlanks(at));
    if (load<u8>(at) == CLOSE_OBJECT) return at + 1;
    if (load<u8>(at) != COMMA) break;
    at = inline.always(skipBlanks(at + 1));
  }
  return FAILED;
}

/** Fails for a string with an escape. */
function skipPlainString(at: usize): usize {
  for (at++; ; at += 16) {
    const stops = inline.always(stopsIn(v128.load(at)));
    if (stops == 0) continue;
    at += ctz(stops);
    return load<u8>(at) == QUOTE ? at + 1 : FAILED;
  }
}

function skipValue(at: usize, depth: i32): usize {
  return (load<u8>(at) | 0x20) == OPEN_OBJECT ? skipContainer(at, depth) : inline.always(skipScalar(at));
}

function skipScalar(at: usize): usize {
  const first = load<u8>(at);
  if (first == QUOTE) return inline.always(skipString(at));
  return first <= 0x39 ? inline.always(skipNumber(at, CAPACITY)) : inline.always(skipLiteral(at));
}

function skipContainer(at: usize, deepest: i32): usize {
  let depth = 0;
  let closer = 0;
  while (true) {
    if (closer == CLOSE_OBJECT) {
      if (load<u8>(at) != QUOTE) return FAILED;
      at = inline.always(skipBlanks(inline.always(skipString(at))));
      if (load<u8>(at) != COLON) return FAILED;
      at = inline.always(skipBlanks(at + 1));
    }

    const first = <i32>load<u8>(at);
    if ((first | 0x20) == OPEN_OBJECT) {
      if (depth == deepest) return FAILED;
      store<u8>(STACK + depth++, closer);
      closer = first + 2;
      at = inline.always(skipBlanks(at + 1));
      if (<i32>load<u8>(at) != closer) continue;
    } else {
      at = inline.always(skipBlanks(inline.always(skipScalar(at))));
    }

    while (<i32>load<u8>(at) == closer) {
      closer = load<u8>(STACK + --depth);
      if (depth == 0) return at + 1;
      at = inline.always(skipBlanks(at + 1));
    }
    if (load<u8>(at) != COMMA) return FAILED;
    at = inline.always(skipBlanks(at + 1));
  }
}

/** Whether a valid value has no white space between its tokens, and no escape that has a shorter spelling. */
function isCompact(at: usize, end: usize): bool {
  let isInString = false;
  for (; at < end; at++) {
    const byte = load<u8>(at);
    if (byte == QUOTE) isInString = !isInString;
    if (byte <= 0x20 && !isInString) return false;
    if (byte != BACKSLASH) continue;
    at++;
    if (load<u8>(at) == 0x75 || load<u8>(at) == 0x2f) return false;
  }
  return true;
}

/** It writes up to 15 bytes too many. */
function copy(from: usize, to: usize, out: usize): usize {
  for (let index: usize = 0; index < to - from; index += 16) v128.store(out + index, v128.load(from + index));
  return out + to - from;
}

/** Writes those children of a node that were found. A child with children of its own is left out if none of them was. */
function writeObject(node: usize, start: usize): usize {
  let out = start;
  for (let next = node + NODE_SIZE; next < node + nodeAt(node).span; next += nodeAt(next).span) {
    const child = nodeAt(next);
    if (child.start == 0) continue;
    const key = NODES + child.keyIndex;
    const value = copy(key, key + child.keySize, out + 1) + 1;
    const isWhole = child.span == NODE_SIZE;
    const end = isWhole ? copy(child.start, child.end, value) : writeObject(next, value);
    if (!isWhole && end == value + 2) continue;
    store<u8>(out, COMMA);
    store<u8>(value - 1, COLON);
    out = end;
  }
  if (out == start) out++;
  store<u8>(start, OPEN_OBJECT);
  store<u8>(out, CLOSE_OBJECT);
  return out + 1;
}
