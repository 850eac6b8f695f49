import type { Column, Columns, Row } from './columns.js';

/** Makes a row from a block's text. `bounds` has the start and the end of each field, and the row's are from `base` on. */
export type RowMaker = (text: string, bounds: Uint16Array, base: number) => Row;

/** V8 does not optimize a function with many more entries than this. */
const MOST_GENERATED = 1000;

/** A name gets into the code only as a JSON string. As a plain key, `__proto__` would set the prototype. */
function keyCode(key: string): string {
  return key === '__proto__' ? '["__proto__"]' : JSON.stringify(key);
}

/** One literal makes the whole row, which is several times as fast as adding keys one by one. */
function generatedMaker(entries: readonly Column[], isArray: boolean): RowMaker | undefined {
  const cells = entries.map(({ key, field }) => {
    const cell = `text.substring(bounds[base + ${2 * field}], bounds[base + ${2 * field + 1}])`;
    return isArray ? cell : `${keyCode(key)}: ${cell}`;
  });
  const literal = isArray ? `[${cells.join(',')}]` : `{${cells.join(',')}}`;
  try {
    return new Function('text', 'bounds', 'base', `return ${literal};`) as RowMaker;
  } catch {
    // As under --disallow-code-generation-from-strings.
    return undefined;
  }
}

function plainMaker(entries: readonly Column[], columns: Columns): RowMaker {
  return (text, bounds, base) => {
    const fields: string[] = [];
    for (const { field } of entries)
      fields[field] = text.substring(bounds[base + 2 * field], bounds[base + 2 * field + 1]);
    return columns.rowOf(fields);
  };
}

/** The maker for records of `width` fields. A selected column that they lack is empty. */
export function rowMaker(columns: Columns, width: number): RowMaker {
  const entries = columns.entries(width);
  const present = entries.filter(({ field }) => field < width);
  const mayGenerate = present.length === entries.length && entries.length <= MOST_GENERATED;
  return (mayGenerate ? generatedMaker(entries, !columns.keys) : undefined) ?? plainMaker(present, columns);
}
