// Loading `node:v8` takes milliseconds, which only a program that holds something large should pay.
import type * as V8 from 'node:v8';

export = {
  // Node has `getBuiltinModule` from 20.16 on. It also works in a bundle that has no `require`.
  v8: (): typeof V8 => process.getBuiltinModule?.('node:v8') ?? require('node:v8'),
};
