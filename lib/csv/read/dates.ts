// Dates from text, with no help from `Date.parse`, which goes by the machine's time zone and takes 30 February.
import { badValue } from '../../core/errors.js';
import { option, say } from '../../core/message.js';

const ISO_TIME = /(?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?/.source;
const ZONE = /Z|[+-]\d\d(?::?\d\d)?/.source;
const ISO = new RegExp(`^(?<year>\\d{4})-(?<month>\\d\\d)-(?<day>\\d\\d)(?:[T ]${ISO_TIME} ?(?<zone>${ZONE})?)?$`, 'i');

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const MONTH_NAME = [...MONTHS, ...MONTHS.map((name) => name.slice(0, 3)), 'sept'].join('|');

/** The part that each token of a format stands for, and its pattern unless that is one or two digits. */
const TOKENS: [token: RegExp, part: string, pattern?: string][] = [
  [/^(YYYY|yyyy)$/, 'year', '\\d{4}'],
  [/^MMMM?$/, 'month', MONTH_NAME],
  [/^MM?$/, 'month'],
  [/^(DD?|dd?)$/, 'day'],
  [/^(HH?|hh?)$/, 'hour'],
  [/^mm$/, 'minute', '\\d\\d'],
  [/^ss$/, 'second', '\\d\\d'],
  [/^S+$/, 'fraction', '\\d+'],
  [/^[Aa]$/, 'half', '[AP]M'],
  [/^ZZ?$/, 'zone', ZONE],
];

/** Makes the pattern for a `dateFormat`. */
export function datePattern(format: string): RegExp {
  const refuse = (reason: string): RangeError => badValue(say`${option('dateFormat', format)} ${reason}`);
  const parts = new Set<string>();
  const source = format.replace(/([a-z])\1*|[^]/gi, (token: string, letter: string | undefined, index: number) => {
    if (!letter || token === 'T') return token.replace(/[$()*+.?[\\\]^{|}]/, '\\$&');
    const [, part, pattern] = TOKENS.find(([test]) => test.test(token)) ?? [];
    if (!part) throw refuse(`has ${token}, which is none of YYYY, MMM, MM, DD, HH, hh, mm, ss, SSS, A and Z.`);
    if (parts.has(part)) throw refuse(`has the ${part} twice.`);
    parts.add(part);
    // Where numbers touch, only their widths tell them apart.
    const touches = /[YyMDdHhms]/.test(format.charAt(index - 1) + format.charAt(index + token.length));
    return `(?<${part}>${pattern ?? (touches ? '\\d\\d' : '\\d\\d?')})`;
  });
  if (!['year', 'month', 'day'].every((part) => parts.has(part))) throw refuse('needs YYYY, MM and DD.');
  if (format.includes('h') !== parts.has('half')) throw refuse('needs A with hh, or else HH without A.');
  return new RegExp(`^${source}$`, 'i');
}

type Parts = Partial<Record<string, string>>;

function monthOf(text: string): number {
  const start = text.slice(0, 3).toLowerCase();
  return /\d/.test(text) ? Number(text) - 1 : MONTHS.findIndex((name) => name.startsWith(start));
}

/** The hour of the day, which is `NaN` if a clock of 12 hours has none such. */
function hourOf({ hour = '0', half }: Parts): number {
  const count = Number(hour);
  if (half === undefined) return count;
  return count >= 1 && count <= 12 ? (count % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : NaN;
}

/** The minutes by which a zone is ahead of UTC. */
function minutesAhead(zone = 'Z'): number {
  if (zone.length === 1) return 0;
  const [hours, minutes] = [Number(zone.slice(1, 3)), zone.length > 3 ? Number(zone.slice(-2)) : 0];
  if (hours > 23 || minutes > 59) return NaN;
  return (zone.startsWith('-') ? -1 : 1) * (60 * hours + minutes);
}

function dateOf(parts: Parts): Date | 'impossible' {
  const { year, month, day, minute = '0', second = '0', fraction = '', zone } = parts;
  const date = new Date(0);
  const [monthIndex, hour] = [monthOf(month!), hourOf(parts)];
  date.setUTCFullYear(Number(year), monthIndex, Number(day));
  if (date.getUTCMonth() !== monthIndex || hour > 23 || Number(minute) > 59 || Number(second) > 59) return 'impossible';
  const milliseconds = Number(fraction.padEnd(3, '0').slice(0, 3));
  const time = date.setUTCHours(hour, Number(minute) - minutesAhead(zone), Number(second), milliseconds);
  return Number.isNaN(time) ? 'impossible' : date;
}

/** Reads `text` by the first of `patterns` that it matches, or else as ISO 8601. Without a zone, it is in UTC. */
export function parseDate(text: string, patterns: readonly RegExp[]): Date | 'impossible' | 'unknown' {
  const parts = (patterns.find((pattern) => pattern.test(text)) ?? ISO).exec(text)?.groups;
  return parts ? dateOf(parts) : 'unknown';
}
