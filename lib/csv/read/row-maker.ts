import { type Column, type Columns, type Row, setOwn } from './columns.js';

/** V8 does not optimize a function with many more entries than this. */
const MOST_GENERATED = 1000;

type ToObject = (cells: string[]) => Row;

/** A name gets into the code only as a JSON string. As a plain key, `__proto__` would set the prototype. */
function keyCode(key: string): string {
  return key === '__proto__' ? '["__proto__"]' : JSON.stringify(key);
}

/** One literal makes the whole object, which is several times as fast as adding keys one by one. */
function generate(entries: readonly Column[]): ToObject | undefined {
  if (entries.length > MOST_GENERATED) return undefined;
  const properties = entries.map(({ key }, index) => `${keyCode(key)}: cells[${index}]`);
  try {
    return new Function('cells', `return {${properties.join(',')}};`) as ToObject;
  } catch {
    // As under --disallow-code-generation-from-strings.
    return undefined;
  }
}

/**
 * Makes rows from a block's text. The cells are cut in a small loop and not in the generated function, since V8
 * optimizes that loop much sooner.
 */
export class RowMaker {
  /** For each entry of a row, where its bounds are among those of the record. */
  private readonly places: Int32Array;
  private readonly toObject: ToObject | undefined;

  constructor(columns: Columns, width: number) {
    const entries = columns.entries(width);
    this.places = Int32Array.from(entries, ({ field }) => 2 * field);
    if (columns.keys) this.toObject = generate(entries) ?? ((cells) => objectOf(entries, cells));
  }

  /** `bounds` has the start and the end of each field, and those of this record are from `base` on. */
  make(text: string, bounds: Uint16Array, base: number): Row {
    const { places, toObject } = this;
    const cells = new Array<string>(places.length);
    for (let index = 0; index < places.length; index++) {
      const place = base + places[index];
      cells[index] = text.substring(bounds[place], bounds[place + 1]);
    }
    return toObject ? toObject(cells) : (cells as unknown as Row);
  }
}

function objectOf(entries: readonly Column[], cells: string[]): Row {
  const row: Row = {};
  for (let index = 0; index < entries.length; index++) setOwn(row, entries[index].key, cells[index]);
  return row;
}
