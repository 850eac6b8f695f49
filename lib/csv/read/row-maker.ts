import { type Column, type Columns, type Row, setOwn } from './columns.js';

/** Makes a row from a block's text. `bounds` has the start and the end of each field, and the row's are from `base` on. */
export type RowMaker = (text: string, bounds: Uint16Array, base: number) => Row;

/** A function that cuts more cells than this takes V8 so long to optimize that a loop wins. */
const MOST_CUT_IN_PLACE = 32;

/** V8 does not optimize a literal with many more entries than this. */
const MOST_GENERATED = 1000;

/** A name gets into the code only as a JSON string. As a plain key, `__proto__` would set the prototype. */
function keyCode(key: string): string {
  return key === '__proto__' ? '["__proto__"]' : JSON.stringify(key);
}

function objectCode(entries: readonly Column[], cellCode: (entry: Column, index: number) => string): string {
  return `{${entries.map((entry, index) => `${keyCode(entry.key)}: ${cellCode(entry, index)}`).join(',')}}`;
}

/** One literal makes a whole row, which is several times as fast as adding keys one by one. */
function generate<F>(parameters: string, literal: string): F | undefined {
  try {
    return new Function(parameters, `return ${literal};`) as F;
  } catch {
    // As under --disallow-code-generation-from-strings.
    return undefined;
  }
}

function narrowMaker(entries: readonly Column[], hasKeys: boolean): RowMaker | undefined {
  const cellCode = ({ field }: Column): string =>
    `text.substring(bounds[base + ${2 * field}], bounds[base + ${2 * field + 1}])`;
  return generate(
    'text, bounds, base',
    hasKeys ? objectCode(entries, cellCode) : `[${entries.map(cellCode).join(',')}]`,
  );
}

function objectMaker(entries: readonly Column[]): (cells: string[]) => Row {
  const plain = (cells: string[]): Row => {
    const row: Row = {};
    for (let index = 0; index < entries.length; index++) setOwn(row, entries[index].key, cells[index]);
    return row;
  };
  if (entries.length > MOST_GENERATED) return plain;
  const literal = objectCode(entries, (_, index) => `cells[${index}]`);
  return generate('cells', literal) ?? plain;
}

function wideMaker(entries: readonly Column[], hasKeys: boolean): RowMaker {
  const places = Int32Array.from(entries, ({ field }) => 2 * field);
  const toObject = hasKeys ? objectMaker(entries) : undefined;
  return (text, bounds, base) => {
    const cells = new Array<string>(places.length);
    for (let index = 0; index < places.length; index++) {
      const place = base + places[index];
      cells[index] = text.substring(bounds[place], bounds[place + 1]);
    }
    return toObject ? toObject(cells) : (cells as unknown as Row);
  };
}

/** The maker for records of `width` fields, which have every selected column. */
export function rowMaker(columns: Columns, width: number): RowMaker {
  const entries = columns.entries(width);
  const hasKeys = columns.keys !== undefined;
  const narrow = entries.length <= MOST_CUT_IN_PLACE ? narrowMaker(entries, hasKeys) : undefined;
  return narrow ?? wideMaker(entries, hasKeys);
}
