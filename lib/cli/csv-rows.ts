// The rows of one input of `iopipe csv`, in a form that is the same for every format.
import { abbreviate } from '../core/strings.js';
import { createPipe, type ItemPipe } from '../index.js';

export interface Row {
  /** The key of each value. Under `--no-header` there are none. */
  readonly keys: readonly string[] | undefined;
  readonly values: readonly string[];
}

export interface Header {
  /** No two of them are the same. */
  readonly keys: readonly string[];
  /** What the file calls each column, which may be empty or repeated. */
  readonly names: readonly string[];
}

export interface Table {
  /** Only CSV has one. */
  readonly header: Header | undefined;
  /** Each value is JSON, and not the text of a field. */
  readonly isJSON: boolean;
  readonly rows: ItemPipe<Row>;
}

export const quoted = (name: string): string => JSON.stringify(abbreviate(name, 60));

/** `convert` gets each item with its number, from 1. What it throws comes after the items before. */
export function mapItems<In, Out>(items: ItemPipe<In>, convert: (item: In, number: number) => Out): ItemPipe<Out> {
  let count = 0;
  return createPipe<ItemPipe<In>, Out>(items, {
    output: 'items',
    transform(window, out) {
      for (const [index, item] of window.entries()) {
        count++;
        out.push(convert(item, count), index + 1);
      }
      return window.length;
    },
  });
}
