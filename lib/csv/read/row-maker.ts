// The functions that make a row from the kernel's table.
import { type Column, type Columns, type Row, setOwn } from './columns.js';
import type { CSVSettings } from './options.js';

/**
 * Makes a row from the piece of a block's text that begins at `start`. `bounds` has where each field starts and ends in
 * the block, and the row's are from `base` on. `numbers` has `length` of them for each column of numbers, and the row's is at `row`.
 */
export type RowMaker = (
  text: string,
  start: number,
  bounds: Uint16Array,
  base: number,
  numbers?: Float64Array,
  row?: number,
  length?: number,
) => Row;

/** Where each column of numbers comes in `numbers`, by its key. */
type Slots = ReadonlyMap<string, number>;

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

function narrowMaker(entries: readonly Column[], hasKeys: boolean, slots: Slots): RowMaker | undefined {
  const cellCode = ({ key, field }: Column): string =>
    slots.has(key)
      ? `(value = numbers[${slots.get(key)} * length + row]) === value ? value : null`
      : `text.substring(bounds[base + ${2 * field}] - start, bounds[base + ${2 * field + 1}] - start)`;
  return generate(
    `text, start, bounds, base${slots.size > 0 ? ', numbers, row, length, value' : ''}`,
    hasKeys ? objectCode(entries, cellCode) : `[${entries.map(cellCode).join(',')}]`,
  );
}

function objectMaker(entries: readonly Column[]): (cells: unknown[]) => Row {
  const plain = (cells: unknown[]): Row => {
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
  return (text, start, bounds, base) => {
    const cells = new Array<string>(places.length);
    for (let index = 0; index < places.length; index++) {
      const place = base + places[index];
      cells[index] = text.substring(bounds[place] - start, bounds[place + 1] - start);
    }
    return toObject ? toObject(cells) : (cells as unknown as Row);
  };
}

/** For rows that may have numbers and nulls. An empty field that had quotes ends at the closing one. */
function mixedMaker(entries: readonly Column[], hasKeys: boolean, slots: Slots, settings: CSVSettings): RowMaker {
  const { hasUnquotedNulls, quote } = settings;
  const toObject = hasKeys ? objectMaker(entries) : undefined;
  const slotOf = entries.map(({ key }) => slots.get(key) ?? -1);
  return (text, start, bounds, base, numbers, row, length) => {
    const cells = entries.map(({ field }, index) => {
      if (slotOf[index] >= 0) {
        const value = numbers![slotOf[index] * length! + row!];
        return Number.isNaN(value) ? null : value;
      }
      const from = bounds[base + 2 * field] - start;
      const to = bounds[base + 2 * field + 1] - start;
      return from < to || !hasUnquotedNulls || text[to] === quote ? text.substring(from, to) : null;
    });
    return toObject ? toObject(cells) : (cells as unknown as Row);
  };
}

/** The maker for records of `width` fields, which have every selected column. */
export function rowMaker(columns: Columns, width: number, settings: CSVSettings, slots: Slots = new Map()): RowMaker {
  const entries = columns.entries(width);
  const hasKeys = columns.keys !== undefined;
  const isNarrow = entries.length <= MOST_CUT_IN_PLACE && !settings.hasUnquotedNulls;
  const narrow = isNarrow ? narrowMaker(entries, hasKeys, slots) : undefined;
  const isMixed = settings.hasUnquotedNulls || slots.size > 0;
  return narrow ?? (isMixed ? mixedMaker(entries, hasKeys, slots, settings) : wideMaker(entries, hasKeys));
}
