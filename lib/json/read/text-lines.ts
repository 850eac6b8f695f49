// The fast path of `byJSONText`, for documents of one line each.
import type { ItemOutput } from '../../core/stage.js';
import { MemberPicker } from '../../simd/members.js';
import { decodeValidUtf8 } from '../../text/utf.js';
import type { JSONSettings } from '../options.js';
import type { Query } from '../query/query.js';
import { treeOf } from './select.js';
import type { Selector } from './selector.js';
import type { Source } from './source.js';

/** The keys of a query that has nothing else. */
function keysOf(query: Query): string[] | undefined {
  const keys = query.map(({ isDescendant, selectors: [first, ...others] }) =>
    first.kind === 'name' && others.length === 0 && !isDescendant ? first.name : undefined,
  );
  return keys.every((key) => key !== undefined) ? keys : undefined;
}

/** Takes turns with a selector: it has the kernel take whole lines, and leaves the others to that. */
export class TextLines {
  /** The source position up to which the selector goes on, since the kernel has declined a line. */
  private declinedUntil = 0;

  private constructor(
    private readonly picker: MemberPicker,
    private readonly maxLength: number,
  ) {}

  /** Gives nothing where the kernel cannot help. */
  static for(queries: readonly Query[], settings: JSONSettings): TextLines | undefined {
    const { asText, multiple, json5, maxDepth, maxLength } = settings;
    const keys = asText && multiple && !json5 && queries.length === 1 ? keysOf(queries[0]) : undefined;
    return keys && new TextLines(new MemberPicker(treeOf(keys.length > 0 ? [keys] : []), maxDepth, true), maxLength);
  }

  /** Puts out the values of some lines at the source's start, and returns how many bytes those lines have. */
  take(source: Source, selector: Selector, out: ItemOutput<unknown>): number {
    const { bytes, position, indexInWindow } = source;
    if (!selector.isBetweenDocuments || position < this.declinedUntil) return 0;
    const picked = this.picker.pick(bytes, Math.min(bytes.length, this.maxLength));
    if (!picked) {
      if (bytes.includes(10)) this.declinedUntil = position + bytes.length;
      return 0;
    }
    const { output, count, ends, length } = picked;
    out.pushAll(decodeValidUtf8(output).split('\n', count), (index) => indexInWindow(ends[2 * index]));
    return length;
  }

  /** How many documents the selector is to have read before it is the kernel's turn again. */
  nextTurn(source: Source, selector: Selector): number {
    return source.position < this.declinedUntil ? Infinity : selector.documents + 1;
  }
}
