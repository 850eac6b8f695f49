import { type PipeErrorCode, raise } from '../../core/errors.js';
import { type Message, option, remedy, say, textOfMessage } from '../../core/message.js';
import { mayBeCodePage } from '../../text/misread.js';

/** What the tokenizer found wrong at an index of its window. `Source.explain` turns it into a `PipeError`. */
export class Fault extends Error {
  constructor(
    readonly code: PipeErrorCode,
    readonly index: number,
    private readonly what: Message,
    public advice: Message,
    /** What was found may be the start of another record. */
    readonly suggestsRecords = false,
  ) {
    super(textOfMessage(what));
  }

  /** The whole message. */
  at(offset: number, line: number, column: number): Message {
    return say`${this.what} at line ${line}, column ${column} (byte ${offset}). ${this.advice}`;
  }
}

/** What the grammar allows next. */
export type Expect = 'value' | 'first value' | 'next value' | 'key' | 'first key' | 'colon' | 'comma' | 'end';

const onlyJSON5 = (what: string): Message => say`This looks like ${what}. Pass ${option('json5', true)} to accept it.`;

/** The advice for a character that may start another record. */
function recordsAdvice(character: string, expect: Expect): Message | undefined {
  if (character === '\x1e') {
    return say`This looks like an RFC 7464 sequence.${remedy('byJSONLine', ' Use byJSONLine.')}`;
  }
  if (expect !== 'end' || !/[[{"\dtfn-]/.test(character)) return undefined;
  return say`This looks like NDJSON, or several documents. ${remedy('severalDocuments', 'Use byJSONLine, or pass multiple: true')}.`;
}

/** The likeliest reason for an unexpected character. It depends on no later byte, so that chunking cannot show. */
function cause(character: string, expect: Expect): Message | undefined {
  const wantsValue = expect.endsWith('value');
  if (character === '/') return onlyJSON5('a comment');
  if (character === '`') return 'This looks like a Markdown code fence. Remove it.';
  if (character === '<' && expect === 'value') return 'This looks like HTML or XML, such as an error page.';
  if (character === '\x1f' || character === '(') {
    return say`If the input is compressed, ${remedy('unzip', 'read it through unzip')}.`;
  }
  if (expect === 'end') return undefined;
  if ((expect === 'next value' && character === ']') || (expect === 'key' && character === '}')) {
    return onlyJSON5('a trailing comma');
  }
  if (character === "'") return onlyJSON5('a string in single quotes');
  if (wantsValue && /[NI]/.test(character)) {
    return say`This looks like NaN, Infinity or Python's None. For the first two, pass ${option('json5', true)}.`;
  }
  if (wantsValue && /[TF]/.test(character)) return "This looks like Python's True or False.";
  if (expect.endsWith('key') && /[\w$]/.test(character)) return onlyJSON5('a key without quotes');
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
  const records = recordsAdvice(character, expect);
  const advice = records ?? cause(character, expect) ?? `Expected ${expected}.`;
  return new Fault('ERR_PIPE_JSON', index, `Unexpected ${shown} in JSON`, advice, records !== undefined);
}

export function badWord(word: string, index: number): Fault {
  const advice = /^-?(Infinity|NaN|0x|\.|\d+\.$)/.test(word)
    ? onlyJSON5('a number that only JSON5 has')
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
  const advice = say`${mayBeCodePage()}, or ${option('invalid', 'replace')}.`;
  return new Fault('ERR_PIPE_ENCODING', index, 'Invalid UTF-8 in JSON', advice);
}

export function cutShort(index: number, inside: string): Fault {
  return new Fault('ERR_PIPE_TRUNCATED', index, `The JSON ends ${inside}`, 'The input is cut short.');
}

export function overLimit(index: number, what: string, optionName: string, limit: number): Fault {
  return new Fault('ERR_PIPE_LIMIT', index, say`${what} passes ${option(optionName)} (${limit})`, raise(optionName));
}
