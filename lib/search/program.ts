/** Finds the first match from `from` on, or with `anchored` the match at `from`, as though `text` were all there is. */
export type Program = (text: string, from: number, anchored: boolean) => RegExpExecArray | null;

/** A pattern and its probe (see `ProbePrinter`), ready to run. */
export interface Engine {
  readonly exact: Program;
  readonly probe: Program;
  /** The longest partial match that is cheap enough to look at again for each chunk. */
  readonly cheapLength: number;
}

/** A match without groups of `text[start…end]`, in the shape that `exec` gives. */
export function plainMatch(text: string, start: number, end: number): RegExpExecArray {
  return Object.assign([text.slice(start, end)] as [string], { index: start, input: text, groups: undefined });
}
