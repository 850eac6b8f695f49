/** Stands for a `null` (or `undefined`) item in an object stream, where `null` itself would mean the end. */
export const JSON_NULL: unique symbol = Symbol.for('node-iopipe.JSON_NULL');
