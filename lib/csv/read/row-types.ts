// How the type of a row follows from the options.

/** Makes the key of a column from its name in the header. */
export type Rename = (name: string, index: number) => string;

/** Whether the first row has the names of the columns; or the names, for a file that lacks them; or how to rename them. */
export type CSVHeader = boolean | readonly string[] | Rename;

interface BuiltInValues {
  number: number;
  integer: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

export type BuiltInType = keyof BuiltInValues;

/** What a column's cells are turned into. A function gets each cell that is not empty, and throws to refuse it. */
export type CSVType = 'number' | 'integer' | 'bigint' | 'boolean' | 'date' | ((cell: string) => unknown);

/** The types of some columns: by key, or under `header: false` by index from 0. */
export type CSVTypes = { readonly [column: string]: CSVType };

/** Some columns: by key, or under `header: false` by index from 0. */
export type CSVSelection = readonly string[] | readonly number[];

/** The cells that stand for `null`. */
export type CSVNulls = readonly string[] | 'unquoted';

/** The `types` of a call that gives none. */
export type NoTypes = Record<never, never>;

type Converted<Type> = Type extends (cell: string) => infer Value ? Value : BuiltInValues[Type & BuiltInType];

/** The types of the columns that `Key` may stand for. An index is the same key as a number and as a string. */
type TypesAt<Types, Key> = {
  [Column in keyof Types]: `${Column & (string | number)}` extends `${Key & (string | number)}` ? Types[Column] : never;
}[keyof Types];

type AnyCell<Types> = [keyof Types] extends [never] ? string : string | Converted<Types[keyof Types]> | null;

type Cell<Types, Key> = string extends keyof Types
  ? AnyCell<Types>
  : number extends Key
    ? AnyCell<Types>
    : [TypesAt<Types, Key>] extends [never]
      ? string
      : Converted<TypesAt<Types, Key>> | null;

type TypedCells<Types> = { -readonly [Key in keyof Types]: Cell<Types, Key> };

/** `Untyped` is the row without `types`, and `Loose` the row where their columns are not known. */
type OpenRow<Types, Untyped, Loose> = [keyof Types] extends [never]
  ? Untyped
  : string extends keyof Types
    ? Loose
    : TypedCells<Types> & Untyped;

type ObjectRow<Types, Keys extends string> = string extends Keys
  ? OpenRow<Types, Record<string, string>, Record<string, AnyCell<Types>>>
  : { [Key in Keys]: Cell<Types, Key> };

type ArrayRow<Types, Select> = Select extends readonly unknown[]
  ? { -readonly [Index in keyof Select]: Cell<Types, Select[Index]> }
  : OpenRow<Types, AnyCell<Types>[], AnyCell<Types>[]>;

type KeysOf<Names, Otherwise> = Names extends readonly string[] ? Names[number] : Otherwise;

/** Refuses a type for a column that `select` leaves out, whose name is most likely misspelt. */
export type OnlySelected<Types, Select> = Select extends readonly string[]
  ? string extends keyof Types
    ? unknown
    : { [Column in Exclude<keyof Types & string, Select[number]>]: 'This column is not in select.' }
  : unknown;

/** Options that are typed as any `CSVOptions` are not known to have `nulls`. */
type WithNulls<Row, Nulls> = CSVNulls extends Nulls
  ? Row
  : Nulls extends undefined
    ? Row
    : { [Key in keyof Row]: Row[Key] | null };

type WithRequired<Row, Required> = Required extends readonly (infer Keys)[]
  ? string extends Keys
    ? Row
    : { [Key in keyof Row]: Key extends Keys ? NonNullable<Row[Key]> : Row[Key] }
  : Row;

/** The row that these values of `header`, `types`, `select`, `nulls` and `required` give. */
export type CSVRow<
  Header extends CSVHeader = true,
  Types extends CSVTypes = NoTypes,
  Select extends CSVSelection | undefined = undefined,
  Nulls extends CSVNulls | undefined = undefined,
  Required extends CSVSelection | undefined = undefined,
> = Header extends false
  ? WithNulls<ArrayRow<Types, Select>, Nulls>
  : WithRequired<WithNulls<ObjectRow<Types, KeysOf<Select, KeysOf<Header, string>>>, Nulls>, Required>;

type TypedColumn<Type> = Type extends 'number'
  ? Float64Array
  : Type extends 'bigint'
    ? BigInt64Array
    : (Converted<Type> | null)[];

type TypedColumns<Types> = { -readonly [Key in keyof Types]: TypedColumn<Types[Key]> };

type TextColumn<Nulls> = Nulls extends undefined ? string[] : (string | null)[];

/** A batch of `byCSVColumns`, under these values of `types`, `select` and `nulls`. */
export interface CSVColumnBatch<
  Types extends CSVTypes = NoTypes,
  Select extends CSVSelection | undefined = undefined,
  Nulls extends CSVNulls | undefined = undefined,
> {
  /** How many rows it has. */
  length: number;
  /** The cells of each column, by its key, or under `header: false` by its index in the file. */
  columns: Select extends CSVSelection
    ? { [Key in Select[number]]: Key extends keyof Types ? TypedColumn<Types[Key]> : TextColumn<Nulls> }
    : TypedColumns<Types> & Record<string, TextColumn<Nulls>>;
  /** For each column in `types`, a 1 for each cell that is `null`. A typed array has `NaN` or `0n` there. */
  nulls: { -readonly [Key in keyof Types]: Uint8Array };
}
