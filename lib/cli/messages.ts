import { getSystemErrorMap } from 'node:util';
import { ignore } from '../core/errors.js';
import { type Mention, messageOf, option, textOfMessage } from '../core/message.js';
import { misreadWarning } from '../text/misread.js';

/** The command line is wrong. */
export class UsageError extends Error {}

/** The output or the state file cannot be used, so there is no use in going on. */
export class OutputError extends Error {}

/** The options of the library that are flags of the command. */
const FLAGS = new Map([
  ...[
    'encoding',
    'invalid',
    'newline',
    'from',
    'to',
    'format',
    'level',
    'threads',
    'trailing',
    'indent',
    'dictionary',
    'json5',
    'poll',
  ]
    .concat(['delimiter', 'quote', 'escape', 'comment', 'trim', 'ragged', 'select'])
    .concat(['footer', 'unterminated', 'types', 'decimal', 'thousands', 'nulls', 'required'])
    .map((name) => [name, `--${name}`] as const),
  ['skipLines', '--skip-lines'],
  ['looseQuotes', '--loose-quotes'],
  ['dateFormat', '--date-format'],
  ['booleans', '--true and --false'],
  ['maxLength', '--max-length'],
  ['maxDepth', '--max-depth'],
  ['maxHistory', '--max-history'],
  ['maxOutputLength', '--max-output'],
  ['rotateWait', '--rotate-wait'],
]);

/** The command's words for the library's remedies. It has none for some. */
const REMEDIES = new Map([
  ...['onSkip', 'byJSONLine', 'byJSONValue', 'linearEngine', 'meanwhile', 'typeFunction'].map(
    (topic) => [topic, ''] as const,
  ),
  ['severalDocuments', 'Pass --multiple'],
  ['unzip', 'unzip it first'],
  ['rightFormat', 'Pass --format for brotli or raw deflate.'],
  ['acceptTrailing', 'Use "iopipe unzip --trailing ignore"'],
  ['salvage', 'Use "iopipe unzip --salvage"'],
  ['passDictionary', 'Use "iopipe unzip --dictionary FILE"'],
  ['rightDictionary', '"iopipe unzip --dictionary FILE"'],
  ['noEncoding', 'leave the encoding out'],
  ['noHeader', '--no-header'],
  ['noBOM', '--bom must be left out'],
  ['startAfresh', 'delete it to start afresh'],
]);

/** The flags that stand for some options where they are not the usual ones. */
type OtherFlags = Readonly<Partial<Record<string, string>>>;

function wordsFor({ topic, value, text }: Mention, otherFlags: OtherFlags): string {
  if (topic === 'nameEncoding') return `pass its name, as in ${wordsFor(option('encoding', value), otherFlags)}`;
  const flag = otherFlags[topic] ?? FLAGS.get(topic);
  if (!flag) return REMEDIES.get(topic) ?? text;
  if (value === undefined || value === true) return flag;
  const shown = value === false ? 'none' : String(value);
  return /^[\w-]+$/.test(shown) ? `${flag} ${shown}` : `${flag} '${shown}'`;
}

/** Whether the library has refused the value of an option, which it does only once a stage is made for a file. */
export const isBadOption = (error: unknown): boolean => error instanceof RangeError && messageOf(error) !== undefined;

/** What a terminal would obey, what would start another line, and what would reorder the text around it. */
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** Makes text from outside safe to show, with JSON's escapes. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Says what went wrong, in the command's words. */
export function describe(error: unknown, otherFlags: OtherFlags = {}): string {
  const { message = String(error), errno, code } = error as NodeJS.ErrnoException;
  const system = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  const parts = code === 'IOPIPE_ENCODING' ? misreadWarning.message : messageOf(error);
  return system ?? textOfMessage(parts ?? message, (mention) => wordsFor(mention, otherFlags));
}

/** Every message leaves through here, as one line. Any part of it may come from a file, its name or an argument. */
/** A message that nobody reads is no failure of the job. */
export function complain(text: string): void {
  if (!process.stderr.listeners('error').includes(ignore)) process.stderr.on('error', ignore);
  process.stderr.write(`iopipe: ${escapeControls(text)}\n`);
}
