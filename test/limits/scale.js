// With LIMITS_SCALE=4, the heap, `maxLength` and the inputs are all a quarter of their size, and so is the time.
import * as library from '../../dist/index.js';

export const SCALE = Number(process.env.LIMITS_SCALE ?? 1);
export const LIMIT = 2 ** 26 / SCALE;

/** Where the options are among the arguments of each function that has `maxLength`. */
const OPTIONS_AT = {
  byLine: 1,
  byDelim: 2,
  byLineGroup: 1,
  readLine: 1,
  readUntil: 2,
  delimitedText: 2,
  splitWith: 2,
  byFrame: 1,
  byRecord: 2,
  readAs: 2,
  byMatch: 2,
  replaceText: 3,
  replaceBytes: 3,
  byJSONValue: 2,
  byJSONEntry: 2,
  byJSONLine: 1,
  parseJSON: 1,
  lexJSON: 1,
  jsonReader: 1,
  parseString: 2,
  formatJSON: 1,
  byCSVRow: 1,
  byServerEvent: 1,
};

const scaled = Object.entries(OPTIONS_AT).map(([name, index]) => [
  name,
  (...args) => {
    args[index] = { maxLength: LIMIT, ...args[index] };
    return library[name](...args);
  },
]);

/** The library, with the scaled limit as its default. At full scale it is the library itself. */
export const io = SCALE === 1 ? library : { ...library, ...Object.fromEntries(scaled) };
