import { badType } from '../core/options.js';
import { LONGEST_NEEDLE } from '../simd/lines.js';
import type { Window } from './units.js';

/** The texts of `includes`, of which a line must hold one. */
export class Inclusion {
  /** Their UTF-8, if the kernel can look for them all. */
  readonly needles: readonly Buffer[] | undefined;

  private readonly encoded: readonly Buffer[];

  constructor(private readonly texts: readonly string[]) {
    const needles = texts.map((text) => Buffer.from(text));
    // Half a surrogate pair has no UTF-8, but a string can hold it.
    const fit = needles.every(
      ({ length }, index) => length > 0 && length <= LONGEST_NEEDLE && texts[index].isWellFormed(),
    );
    this.encoded = needles;
    this.needles = fit ? needles : undefined;
  }

  holds(line: Window): boolean {
    if (typeof line === 'string') return this.texts.some((text) => line.includes(text));
    // Node 24 aborts if a Buffer is searched for a string with half a surrogate pair.
    return this.encoded.some((needle) => line.includes(needle));
  }

  /** A `map` that first drops the other lines. */
  before(map: ((line: never) => unknown) | undefined): (line: Window) => unknown {
    return (line) => {
      if (!this.holds(line)) return undefined;
      return map ? map(line as never) : line;
    };
  }
}

export function checkIncludes(includes: string | readonly string[] | undefined): Inclusion | undefined {
  if (includes === undefined) return undefined;
  const texts = [includes].flat();
  if (texts.some((text) => typeof text !== 'string')) {
    throw badType('includes', 'a string or an array of strings', includes);
  }
  return new Inclusion(texts);
}
