// How the type of a row follows from the options.

/** Whether the first row has the names of the columns; or the names, for a file that lacks them. */
export type CSVHeader = boolean | readonly string[];

/** What a column's cells are turned into. A function gets each cell that is not empty, and throws to refuse it. */
export type CSVType = 'number' | 'bigint' | 'boolean' | ((cell: string) => unknown);

/** The types of some columns: by key, or under `header: false` by index from 0. */
export type CSVTypes = { readonly [column: string]: CSVType };

/** Some columns: by key, or under `header: false` by index from 0. */
export type CSVSelection = readonly string[] | readonly number[];

/** The `types` of a call that gives none. */
export type NoTypes = Record<never, never>;

type Converted<Type> = Type extends (cell: string) => infer Value
  ? Value
  : { number: number; bigint: bigint; boolean: boolean }[Type & ('number' | 'bigint' | 'boolean')];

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

/** The row that these values of `header`, `types` and `select` give. */
export type CSVRow<
  Header extends CSVHeader = true,
  Types extends CSVTypes = NoTypes,
  Select extends CSVSelection | undefined = undefined,
> = Header extends false ? ArrayRow<Types, Select> : ObjectRow<Types, KeysOf<Select, KeysOf<Header, string>>>;
