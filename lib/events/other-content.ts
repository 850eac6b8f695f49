// The standard reads any bytes as events, so other content shows only as an event without end. This names it.

/** How many of the first bytes tell. */
export const HEAD_LENGTH = 4;

const GZIP = '\x1f\x8b';
const ZSTD = '\x28\xb5\x2f\xfd';
const WIDE_BOMS = ['\xff\xfe', '\xfe\xff'];

/** Says what input is whose first bytes, as Latin-1, are `head`; or nothing, if it may well be events. */
export function describeOtherContent(head: string): string | undefined {
  if (head.startsWith(GZIP) || head.startsWith(ZSTD)) return 'The input looks compressed: read it through unzip.';
  if (head.slice(0, 2).includes('\0') || WIDE_BOMS.includes(head.slice(0, 2))) {
    return 'The input looks like UTF-16 or UTF-32, and events are UTF-8: read it through decodeText.';
  }
  if (/^[{[<]/.test(head)) return "The input looks like JSON or HTML: check the response's status and content type.";
  return undefined;
}
