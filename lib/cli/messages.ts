import { getSystemErrorMap } from 'node:util';

/** The command line is wrong. */
export class UsageError extends Error {}

/** The output or the state file cannot be used, so there is no use in going on. */
export class OutputError extends Error {}

/** The library's messages name its options. These turn them into the command's. */
const REWORDINGS: [RegExp, string][] = [
  [/, or pass onSkip to step over it/, ''],
  [/ragged: true to accept such rows, or onSkip to step over them/, '--ragged to accept such rows'],
  [/pass quote: false/, 'pass --quote none'],
  [/([Pp]ass) trim: true/, '$1 --trim'],
  [/pass escape: '\\\\'/, "pass --escape '\\'"],
  [/\bskipLines:?/g, '--skip-lines'],
  [/(pass|pass it as|Check) delimiter\./, '$1 --delimiter.'],
  [/and the delimiter if/, 'and --delimiter if'],
  [/^select names/, '--select names'],
  [/ Until then, bad bytes become U\+FFFD\./, ''],
  [/Use byJSONLine, or pass multiple: true/, 'Pass --multiple'],
  [/ Use byJSONLine\.$/, ''],
  [/ For values that span lines, use byJSONValue\./, ''],
  [/Pass the right format, or passThrough: true if it may be uncompressed/, 'Pass --format for brotli or raw deflate'],
  [/Pass trailing: 'ignore' or 'keep'/, 'Use "iopipe unzip --trailing ignore"'],
  [/Pass salvage: true/, 'Use "iopipe unzip --salvage"'],
  [/, or use engine: 'linear'/, ''],
  [/use decodeText without an encoding/, 'leave the encoding out'],
  [/read it through unzip/, 'unzip it first'],
  [/\b(encoding|invalid): '([\w-]+)'/g, '--$1 $2'],
  [/pass encoding, such as '([\w-]+)'/, 'pass its name, as in --encoding $1'],
  [/\bjson5: true/g, '--json5'],
  [/\bmaxLength\b/g, '--max-length'],
  [/\bmaxHistory\b/g, '--max-history'],
  [/\brotateWait\b/g, '--rotate-wait'],
  [/or start without one/, 'or delete it to start afresh'],
  [/\bmaxDepth\b/g, '--max-depth'],
  [/\bmaxOutputLength\b/g, '--max-output'],
  [/Pass that as dictionary/, 'Use "iopipe unzip --dictionary FILE"'],
  [/needs the right dictionary/, 'needs "iopipe unzip --dictionary FILE"'],
  [/^bom must be false/, '--bom must be left out'],
  [
    /^(encoding|invalid|newline|from|to|format|level|trailing|indent|dictionary|delimiter|quote|escape|comment) must/,
    '--$1 must',
  ],
];

/** What a terminal would obey, what would start another line, and what would reorder the text around it. */
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** Makes text from outside safe to show, with JSON's escapes. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Says what went wrong, in the command's words. */
export function describe(error: unknown): string {
  const { message = String(error), errno } = error as NodeJS.ErrnoException;
  const system = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  return REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), system ?? message);
}

/** Every message leaves through here, as one line. Any part of it may come from a file, its name or an argument. */
export function complain(text: string): void {
  process.stderr.write(`iopipe: ${escapeControls(text)}\n`);
}
