import type { ItemOutput } from '../core/stage.js';

/** The methods of an output that take items. */
export type ItemTaker<T> = Pick<ItemOutput<T>, 'push' | 'pushAll' | 'skip'>;

/** The output for a stage that runs inside another: its items go to `taker`, and all else to `out`. */
export function redirected<T>(out: ItemOutput<unknown>, taker: ItemTaker<T>): ItemOutput<T> {
  return {
    isSync: out.isSync,
    offsetOf: (index) => out.offsetOf(index),
    finish: () => out.finish(),
    wakeAfter: (milliseconds, options) => out.wakeAfter(milliseconds, options),
    notify: () => out.notify(),
    startItem: (index) => out.startItem(index),
    push: (item, end, line) => taker.push(item, end, line),
    pushAll: (items, endOf, lineOf) => taker.pushAll(items, endOf, lineOf),
    skip: (error, end) => taker.skip(error, end),
  };
}
