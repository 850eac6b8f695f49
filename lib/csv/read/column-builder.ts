import type { CSVType } from './row-types.js';

type Numbers = Float64Array | BigInt64Array;

function resized<Values extends Numbers | Uint8Array>(values: Values, length: number): Values {
  if (length <= values.length) return (length === values.length ? values : values.slice(0, length)) as Values;
  const larger = new (values.constructor as new (length: number) => Values)(length);
  larger.set(values as never);
  return larger;
}

/** Collects the cells of one column for one batch. */
export class ColumnBuilder {
  values: Numbers | unknown[] = [];
  /** Only a column with a type has them. */
  nulls: Uint8Array | undefined;

  /** `key` is that of its cell in a row, and `name` its own in a batch. */
  constructor(
    readonly key: string,
    readonly name: string,
    readonly type: CSVType | undefined,
  ) {
    if (type === 'number') this.values = new Float64Array();
    if (type === 'bigint') this.values = new BigInt64Array();
    if (type) this.nulls = new Uint8Array();
  }

  /** Makes room for just so many cells. */
  resize(length: number): void {
    if (!Array.isArray(this.values)) this.values = resized(this.values, length);
    this.nulls &&= resized(this.nulls, length);
  }

  set(index: number, cell: unknown): void {
    const { values, nulls, type } = this;
    const isNull = cell === null || cell === undefined;
    if (nulls && isNull) nulls[index] = 1;
    if (Array.isArray(values)) values[index] = isNull ? null : cell;
    else if (isNull) values[index] = type === 'number' ? NaN : 0n;
    else if (typeof cell === type) values[index] = cell as number | bigint;
    else throw new TypeError(`The schema gives a ${typeof cell} for "${this.name}", whose type is ${String(type)}.`);
  }

  /** `NaN` stands for `null`. */
  setNumbers(start: number, numbers: Float64Array, mayHaveNulls: boolean): void {
    const { values } = this;
    if (values instanceof Float64Array) values.set(numbers, start);
    if (values instanceof Float64Array && !mayHaveNulls) return;
    for (let index = 0; index < numbers.length; index++) {
      if (Number.isNaN(numbers[index])) this.set(start + index, null);
      else values[start + index] = numbers[index];
    }
  }
}
