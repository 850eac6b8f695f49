import type { PipeErrorCode } from '../../core/errors.js';

/** What the tokenizer found wrong at an index of its window. `Source.explain` turns it into a `PipeError`. */
export class Fault extends Error {
  constructor(
    readonly code: PipeErrorCode,
    readonly index: number,
    what: string,
    public advice: string,
  ) {
    super(what);
  }

  /** The whole message. */
  at(offset: number, line: number, column: number): string {
    return `${this.message} at line ${line}, column ${column} (byte ${offset}). ${this.advice}`;
  }
}

/** What the grammar allows next. */
export type Expect = 'value' | 'first value' | 'next value' | 'key' | 'first key' | 'colon' | 'comma' | 'end';

const ALLOW = 'Pass json5: true to accept it.';

/** The likeliest reason for an unexpected character. It depends on no later byte, so that chunking cannot show. */
function cause(character: string, expect: Expect): string | undefined {
  const wantsValue = expect.endsWith('value');
  if (character === '/') return `This looks like a comment. ${ALLOW}`;
  if (character === '`') return 'This looks like a Markdown code fence. Remove it.';
  if (character === '<' && expect === 'value') return 'This looks like HTML or XML, such as an error page.';
  if (character === '\x1f' || character === '(') return 'If the input is compressed, read it through unzip.';
  if (character === '\x1e') return 'This looks like an RFC 7464 sequence. Use byJSONLine.';
  if (expect === 'end') {
    return /[[{"\dtfn-]/.test(character)
      ? 'This looks like NDJSON, or several documents. Use byJSONLine, or pass multiple: true.'
      : undefined;
  }
  if ((expect === 'next value' && character === ']') || (expect === 'key' && character === '}')) {
    return `This looks like a trailing comma. ${ALLOW}`;
  }
  if (character === "'") return `This looks like a string in single quotes. ${ALLOW}`;
  if (wantsValue && /[NI]/.test(character)) {
    return `This looks like NaN, Infinity or Python's None. For the first two, pass json5: true.`;
  }
  if (wantsValue && /[TF]/.test(character)) return "This looks like Python's True or False.";
  if (expect.endsWith('key') && /[\w$]/.test(character)) return `This looks like a key without quotes. ${ALLOW}`;
  return undefined;
}

export function unexpected(byte: number, index: number, expect: Expect, closer: number): Fault {
  const character = String.fromCharCode(byte);
  const shown = byte > 0x20 && byte < 0x7f ? `'${character}'` : `byte 0x${byte.toString(16).padStart(2, '0')}`;
  let expected = 'the end of the input';
  if (expect.endsWith('value')) expected = 'a value';
  if (expect.endsWith('key')) expected = 'a key';
  if (expect === 'colon') expected = 'a colon';
  if (expect === 'comma') expected = `a comma or '${String.fromCharCode(closer)}'`;
  return new Fault(
    'ERR_PIPE_JSON',
    index,
    `Unexpected ${shown} in JSON`,
    cause(character, expect) ?? `Expected ${expected}.`,
  );
}

export function badWord(word: string, index: number): Fault {
  const advice = /^-?(Infinity|NaN|0x|\.|\d+\.$)/.test(word)
    ? `This looks like a number that only JSON5 has. ${ALLOW}`
    : 'Check its spelling.';
  return new Fault('ERR_PIPE_JSON', index, `Invalid JSON ${JSON.stringify(word.slice(0, 40))}`, advice);
}

export function badString(stop: 'control' | 'escape' | 'encoding', index: number): Fault {
  if (stop === 'control') {
    return new Fault(
      'ERR_PIPE_JSON',
      index,
      'Control character in a JSON string',
      'Escape it, or look for a missing quote.',
    );
  }
  if (stop === 'escape') {
    return new Fault('ERR_PIPE_JSON', index, 'Invalid escape in a JSON string', 'A backslash itself must be doubled.');
  }
  const advice =
    "The input may be in a legacy code page: pass encoding, such as 'windows-1252', or invalid: 'replace'.";
  return new Fault('ERR_PIPE_ENCODING', index, 'Invalid UTF-8 in JSON', advice);
}

export function cutShort(index: number, inside: string): Fault {
  return new Fault('ERR_PIPE_TRUNCATED', index, `The JSON ends ${inside}`, 'The input is cut short.');
}

export function overLimit(index: number, what: string, option: string, limit: number): Fault {
  return new Fault('ERR_PIPE_LIMIT', index, `${what} passes ${option} (${limit})`, `Raise ${option} to read it.`);
}
