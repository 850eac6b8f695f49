import { isThenable } from '../../core/options.js';
import { abbreviate } from '../../core/strings.js';
import { kindOf, RowFault } from './field-text.js';
import type { CSVOutputSettings } from './options.js';

type Keyed = Record<string, unknown>;

const { hasOwnProperty } = Object.prototype;

export const quoted = (name: string): string => JSON.stringify(abbreviate(name, 80));

/** Refuses what does not keep its content under keys, and so would pass for a row of empty fields. */
function checkKeyed(row: unknown): Keyed {
  if (kindOf(row) === 'Object' && !isThenable(row)) return row as Keyed;
  const kind = typeof row === 'object' && row !== null ? kindOf(row) : kindOf(row).toLowerCase();
  throw new RowFault(`must be an object or an array, not of type ${kind}.`);
}

/** A getter of the row's class counts. What every object inherits, such as `constructor`, does not. */
function valueAt(row: Keyed, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(row, name) ? undefined : row[name];
}

/** The columns of a table, which put the values of each row in order. */
export class Columns {
  private readonly known: ReadonlySet<string>;
  /** The values of the last object. */
  private readonly values: unknown[];

  /** A table that starts with an array has no `names`. */
  constructor(
    readonly names: readonly string[] | undefined,
    private readonly width: number,
    private readonly settings: CSVOutputSettings,
  ) {
    this.known = new Set(names);
    this.values = Array.from(names ?? [], () => undefined);
  }

  static ofFirstRow(row: unknown, settings: CSVOutputSettings): Columns {
    if (Array.isArray(row)) {
      if (settings.header) throw new RowFault('is an array, which has no keys for a header. Pass the names as header.');
      if (row.length === 0 && !settings.ragged) throw new RowFault('has no fields.');
      return new Columns(undefined, row.length, settings);
    }
    const names = Object.keys(checkKeyed(row));
    if (names.length === 0) throw new RowFault('has no keys of its own. Pass the names of the columns as header.');
    return new Columns(names, names.length, settings);
  }

  /** The result is valid until the next call. */
  valuesOf(row: unknown): readonly unknown[] {
    if (!Array.isArray(row)) return this.valuesOfObject(row);
    if (row.length === this.width || this.settings.ragged) return row;
    const model = this.names ? 'the header' : 'the first row';
    throw new RowFault(`has a length of ${row.length}, and ${model} ${this.width}. Pass ragged: true to allow that.`);
  }

  /** Most rows have the keys of the header in its order, and V8 reads those by `for…in` with no look-up. */
  private valuesOfObject(row: unknown): readonly unknown[] {
    const { names, values } = this;
    if (!names) {
      checkKeyed(row);
      throw new RowFault('is an object, but the columns have no names. Pass them as header.');
    }
    if (typeof row !== 'object') return this.lookUpRest(row, names, 0);
    let count = 0;
    for (const key in row) {
      if (key !== names[count] || !hasOwnProperty.call(row, key)) return this.lookUpRest(row, names, count);
      values[count++] = (row as Keyed)[key];
    }
    return count === names.length ? values : this.lookUpRest(row, names, count);
  }

  private lookUpRest(row: unknown, names: readonly string[], from: number): readonly unknown[] {
    const { values } = this;
    const keyed = checkKeyed(row);
    if (this.settings.extraKeys === 'throw') this.checkKeys(keyed);
    for (let index = from; index < names.length; index++) values[index] = valueAt(keyed, names[index]);
    return values;
  }

  private checkKeys(row: Keyed): void {
    const extra = Object.keys(row).find((key) => !this.known.has(key) && row[key] !== undefined);
    if (extra === undefined) return;
    const advice = "Name every column in header, or pass extraKeys: 'ignore'.";
    throw new RowFault(`has the key ${quoted(extra)}, which is not a column. ${advice}`);
  }
}
