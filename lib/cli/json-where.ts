// `iopipe json --where`.
import { byJSONLine, type BytePipe, joinLines, type JSONOptions } from '../index.js';
import { parseQuery } from '../json/query/parse.js';
import { byJSONText } from '../json/read/values.js';
import { describe, UsageError } from './messages.js';

type Test = (record: unknown) => boolean;

/** `expression` is what stands after the `?` of a JSONPath filter. */
export function recordTest(expression: string): Test {
  const usage = `--where takes one test of a record, such as '@.level == "error"'.`;
  let query;
  try {
    query = parseQuery(`$[?${expression}]`, true);
  } catch (error) {
    throw new UsageError(`${usage} ${describe(error)}`);
  }
  const selectors = query.flatMap((segment) => segment.selectors);
  if (selectors.length !== 1 || selectors[0].kind !== 'filter') throw new UsageError(usage);
  return selectors[0].test;
}

/** Large integers are compared exactly. */
function valueOf(json: string): unknown {
  if (!/\d{16}/.test(json)) return JSON.parse(json);
  return byJSONLine(json, { numbers: 'bigint', maxLength: Infinity, maxDepth: Infinity }).sync().toArray()[0];
}

/** The documents that pass all the tests, as NDJSON. */
export function recordsWhere(input: BytePipe, tests: readonly Test[], options: JSONOptions): BytePipe {
  const passing = byJSONText(input, ['$'], options).filter((json) => {
    const record = valueOf(json);
    return tests.every((test) => test(record));
  });
  return joinLines(passing);
}
