import type { ByteOutput } from '../core/stage.js';
import type { Charset } from '../text/charset.js';
import { escapedBytes, isEscape } from '../text/escapes.js';
import { CodePage, StrictEncoder } from '../text/legacy/code-page.js';
import { utf8 } from '../text/utf.js';

/** A run of escapes, another half of a pair, or a run of whole characters. The bounds spare V8's backtracking stack. */
const PIECE = /[\udc00-\udcff]{1,4096}|\p{Cs}|\P{Cs}{1,4096}/gu;
/** An escape, or a surrogate pair whose second half looks like one. */
const ESCAPE_OR_LOOKALIKE = /[\ud800-\udbff]?[\udc00-\udcff]/g;

/** The second halves of the pairs in `source` that look like escapes, where it has no such escape. */
function lookalikesIn(source: string): string[] {
  const halves = new Set<string>();
  const escapes = new Set<string>();
  for (const [found] of source.matchAll(ESCAPE_OR_LOOKALIKE)) {
    if (found.length === 2) halves.add(found[1]);
    else escapes.add(found);
  }
  return [...halves].filter((half) => !escapes.has(half));
}

/**
 * Writes replacements in one encoding, with each escape as the invalid byte that it stands for. Text for a UTF is
 * gathered until `flush`, since a call to encode it costs more than a short replacement does.
 */
export class ReplacementEncoder {
  private readonly codePage: StrictEncoder | undefined;
  private gathered = '';

  /** With `replaces`, what cannot be written becomes U+FFFD, or `?` in a code page. */
  constructor(
    private readonly charset: Charset,
    private readonly replaces: boolean,
  ) {
    if (charset instanceof CodePage) this.codePage = new StrictEncoder(charset);
  }

  /**
   * Writes `text`, which takes the place of `source`. Gives the code point of the first character that cannot be
   * written, and stops there; or gives nothing.
   */
  write(text: string, source: string, out: ByteOutput): number | undefined {
    if (text.isWellFormed()) return this.writeCharacters(text, out);
    const lookalikes = lookalikesIn(source);
    for (const [piece] of text.matchAll(PIECE)) {
      const fault = piece.isWellFormed() ? this.writeCharacters(piece, out) : this.writeHalves(piece, lookalikes, out);
      if (fault !== undefined) return fault;
    }
    return undefined;
  }

  /** Gathers decoded text and returns true, if to encode it gives exactly the bytes that it came from. */
  gatherDecoded(text: string): boolean {
    if (this.codePage || !text.isWellFormed()) return false;
    this.gathered += text;
    return true;
  }

  flush(out: ByteOutput): void {
    const { charset, gathered } = this;
    if (gathered === '') return;
    this.gathered = '';
    out.push(charset === utf8 ? gathered : charset.encode(gathered)!);
  }

  private writeCharacters(text: string, out: ByteOutput): number | undefined {
    const { codePage } = this;
    if (!codePage) {
      this.gathered += text;
      return undefined;
    }
    const bytes = codePage.write(text) ?? (this.replaces ? codePage.write(codePage.repair(text)) : undefined);
    if (!bytes) return text.codePointAt(codePage.faultAt(text));
    out.push(bytes);
    return undefined;
  }

  private writeHalves(halves: string, lookalikes: readonly string[], out: ByteOutput): number | undefined {
    this.flush(out);
    const first = halves.charCodeAt(0);
    // Part of a code unit would shift all that follows it in UTF-16 or UTF-32.
    const areWholeUnits = halves.length % this.charset.width === 0;
    if (isEscape(first) && areWholeUnits && !lookalikes.some((half) => halves.includes(half))) {
      out.push(escapedBytes(halves));
      return undefined;
    }
    if (!this.replaces) return first;
    return this.writeCharacters((this.codePage ? '?' : '\ufffd').repeat(halves.length), out);
  }
}
