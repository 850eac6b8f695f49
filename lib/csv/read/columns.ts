import { badType } from '../../core/options.js';
import { looseName, missingColumn, tooManyLongNames } from './errors.js';
import type { Location } from './line-cursor.js';
import type { CSVSettings } from './options.js';

/** A row as it is made: an object or an array. */
export type Row = Record<string, unknown>;

/** One entry of a row. */
export interface Column {
  /** Its key in the row, which in an array is its index there. */
  readonly key: string;
  /** The index of its field in a record. */
  readonly field: number;
}

/** V8 hashes a longer string by its length alone, so a map of many such takes quadratic time. */
const LONG_NAME = 16_383;
const MOST_LONG_NAMES = 16;

/** Hands out keys of which no two are the same. */
class KeyMaker {
  /** For each name, the number that its next repeat tries first. */
  private readonly repeats = new Map<string, number>();

  /** No key that is made up is one of `taken`. */
  constructor(private readonly taken: Set<string>) {}

  unnamed(field: number): string {
    const name = `column${field + 1}`;
    return this.taken.has(name) ? this.repeated(name) : this.take(name);
  }

  repeated(name: string): string {
    let number = this.repeats.get(name) ?? 2;
    while (this.taken.has(`${name}_${number}`)) number++;
    this.repeats.set(name, number + 1);
    return this.take(`${name}_${number}`);
  }

  private take(key: string): string {
    this.taken.add(key);
    return key;
  }
}

/** The first column with a name keeps it. */
function distinctKeys(names: readonly string[], maker: KeyMaker): string[] {
  const seen = new Set<string>();
  return names.map((name, field) => {
    if (name === '') return maker.unnamed(field);
    if (seen.has(name)) return maker.repeated(name);
    seen.add(name);
    return name;
  });
}

function renamed(names: readonly string[], rename: CSVSettings['rename']): readonly string[] {
  if (!rename) return names;
  return names.map((name, index) => {
    const key: unknown = rename(name, index);
    if (typeof key !== 'string') throw badType('What the header function gives', 'a string', key);
    return key;
  });
}

/** Sets an own property. An assignment to `__proto__` would be dropped. */
export function setOwn(row: Row, key: string, value: unknown): void {
  if (key !== '__proto__') row[key] = value;
  else Object.defineProperty(row, key, { value, writable: true, enumerable: true, configurable: true });
}

/** Which fields a row has, and under which keys. */
export class Columns {
  /** The key of each column of the file. Rows without keys are arrays. */
  readonly keys: readonly string[] | undefined;
  /** The columns that `select` names. */
  private readonly selected: readonly Column[] | undefined;
  private readonly keyMaker: KeyMaker;
  /** `keys`, and those for the extra fields of ragged rows so far. */
  private readonly allKeys: string[];
  /** It also has each name in the options that is spelt otherwise than the file's. */
  private readonly fieldsByKey: Map<string, number>;
  /** What a field gives that a ragged row lacks. */
  private readonly absent: '' | null;

  /** It throws if the options name a column that is missing from the record at `place`. */
  constructor(
    readonly names: readonly string[] | undefined,
    width: number | undefined,
    settings: CSVSettings,
    place: Location,
  ) {
    const { select, types, required, ragged } = settings;
    const given = renamed(names ?? [], settings.rename);
    if (given.filter((name) => name.length > LONG_NAME).length > MOST_LONG_NAMES) {
      throw tooManyLongNames(place, MOST_LONG_NAMES, LONG_NAME);
    }
    this.absent = settings.hasUnquotedNulls ? null : '';
    this.keyMaker = new KeyMaker(new Set(given));
    this.allKeys = distinctKeys(given, this.keyMaker);
    this.fieldsByKey = new Map(this.allKeys.map((key, field) => [key, field]));
    const named = { select: select ?? [], types: [...types.keys()], required };
    this.respell(Object.values(named).flat(), given);
    this.keys = names && Object.freeze([...this.allKeys]);
    const limit = names || !ragged ? (width ?? Infinity) : Infinity;
    for (const [option, columns] of Object.entries(named)) {
      const missing = columns.find((column) => this.fieldOf(column) >= limit);
      if (missing !== undefined) throw missingColumn(option, missing, this.keys ?? limit, place);
    }
    const distinct = names && select ? [...new Set(select)] : select;
    this.selected = distinct?.map((column, index) => ({
      key: names ? column : `${index}`,
      field: this.fieldOf(column),
    }));
  }

  /** The entries of a row whose record has `width` fields. */
  entries(width: number): readonly Column[] {
    return this.selected ?? Array.from({ length: width }, (_, field) => ({ key: this.keyOf(field), field }));
  }

  /** Whether a record of `width` fields has every selected column. */
  fitsIn(width: number): boolean {
    return this.selected?.every(({ field }) => field < width) ?? true;
  }

  /** The entries that a column of the options has in a row: none if it is not selected. */
  entriesOf(column: string): Column[] {
    const field = this.fieldOf(column);
    return this.selected?.filter((entry) => entry.field === field) ?? [{ key: this.keyOf(field), field }];
  }

  /** The field that a key of a row comes from, if any. */
  fieldBehind(key: string): number | undefined {
    if (this.selected) return this.selected.find((entry) => entry.key === key)?.field;
    const field = this.fieldOf(key);
    return Number.isInteger(field) && field >= 0 ? field : undefined;
  }

  /** Makes a row in the plain way. It takes over `fields`. */
  rowOf(fields: (string | null)[]): Row {
    const { keys, selected, absent } = this;
    if (!keys) return (selected?.map(({ field }) => fields[field] ?? absent) ?? fields) as unknown as Row;
    const row: Row = {};
    if (selected) {
      for (const { key, field } of selected) setOwn(row, key, fields[field] ?? absent);
    } else {
      const width = Math.max(keys.length, fields.length);
      for (let field = 0; field < width; field++) setOwn(row, this.keyOf(field), fields[field] ?? absent);
    }
    return row;
  }

  /** A column that just one name fits but for case and outer spaces gets the caller's spelling as its key. */
  private respell(columns: readonly string[], names: readonly string[]): void {
    const { allKeys, fieldsByKey } = this;
    const inexact = columns.filter((column) => !fieldsByKey.has(column));
    if (inexact.length === 0) return;
    const loose = names.map(looseName);
    for (const column of inexact) {
      const field = loose.indexOf(looseName(column));
      if (field < 0 || field !== loose.lastIndexOf(loose[field])) continue;
      if (!columns.includes(allKeys[field])) allKeys[field] = column;
      fieldsByKey.set(column, field);
    }
  }

  private fieldOf(column: string): number {
    return this.keys ? (this.fieldsByKey.get(column) ?? Infinity) : Number(column);
  }

  private keyOf(field: number): string {
    const { allKeys } = this;
    if (!this.keys) return `${field}`;
    while (allKeys.length <= field) allKeys.push(this.keyMaker.unnamed(allKeys.length));
    return allKeys[field];
  }
}
