import { isAscii, isUtf8 } from 'node:buffer';
import type { ItemOutput, ItemStage } from '../core/stage.js';
import { countUnits } from '../simd/lines.js';
import { CharacterStage } from '../text/decode.js';
import type { ByteOrigin, DecodeSettings } from '../text/decoder.js';
import { utf8 } from '../text/utf.js';
import { LONG_LITERAL } from './long-literal.js';
import type { Match } from './scanner.js';

/** How much one step searches. */
const STRIDE = 256 * 1024;
const MATCHES_PER_STEP = 4096;

/** Whether the bytes of `literal` are found in the input's bytes just where the text has it. */
export function isFoundAsBytes(literal: string, { charset }: DecodeSettings): boolean {
  // This stage compares a partial match anew for each chunk, which only a short literal can afford.
  if (literal.length > LONG_LITERAL) return false;
  if (literal === '' || !literal.isWellFormed() || literal.includes('\ufffd')) return false;
  return !charset || (charset.byteLength !== undefined && charset.encode(literal) !== undefined);
}

/** Searches bytes for a literal. Valid UTF-8 is never decoded: it is only checked and counted, for the sake of `index`. */
export class LiteralStage extends CharacterStage<ItemOutput<Match>> implements ItemStage<Match> {
  readonly output = 'items';
  /** How many UTF-16 code units lie before the bytes that are not yet counted. */
  private index = 0;

  constructor(
    input: ByteOrigin,
    settings: DecodeSettings,
    private readonly literal: string,
  ) {
    super(input, settings);
  }

  override reset(): void {
    super.reset();
    this.index = 0;
  }

  protected override step(window: Buffer, from: number, atEnd: boolean, out: ItemOutput<Match>): number {
    const { literal } = this;
    const { charset } = this.decoder;
    const needle = charset.encode(literal)!;
    const stride = window.subarray(0, atEnd ? undefined : STRIDE + needle.length + 4);
    const block = atEnd ? stride : stride.subarray(0, charset.whole(stride));
    const isPlain = charset === utf8 && isAscii(block);
    let counted = from;
    const countTo = (end: number): void => {
      if (isPlain) this.index += end - counted;
      else this.take(window, counted, end, out);
      counted = end;
    };

    let matches = 0;
    let searchFrom = from;
    while (matches < MATCHES_PER_STEP) {
      const at = block.indexOf(needle, searchFrom);
      if (at < 0) break;
      searchFrom = at + 1;
      if (at % charset.width > 0) continue;
      countTo(at);
      const match = [literal] as Match;
      match.index = this.index;
      match.groups = undefined;
      match.byteOffset = this.input.position + at;
      counted = at + needle.length;
      searchFrom = counted;
      out.push(match, counted);
      this.index += literal.length;
      matches++;
    }
    if (matches < MATCHES_PER_STEP) {
      // What stays is the longest end that more bytes could make a match of.
      let kept = atEnd ? block.length : Math.max(counted, block.length - needle.length + 1);
      while (
        kept < block.length &&
        (kept % charset.width > 0 ||
          block[kept] !== needle[0] ||
          needle.compare(block, kept, block.length, 0, block.length - kept) !== 0)
      ) {
        kept++;
      }
      countTo(kept);
    }
    this.decoder.inspect(window, counted);
    return counted;
  }

  /** Counts the text of `window[from…to]`. */
  protected convert(window: Buffer, from: number, to: number): boolean {
    const bytes = window.subarray(from, to);
    const units =
      this.decoder.charset === utf8 && isUtf8(bytes)
        ? countUnits(bytes)
        : this.decoder.decode(window, from, to)?.length;
    this.index += units ?? 0;
    return units !== undefined;
  }
}
