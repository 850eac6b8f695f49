import type { PipeError } from '../core/errors.js';
import {
  checkChoice,
  checkFlag,
  checkLimit,
  checkMaxLength,
  checkOnSkip,
  checkPipeOptions,
  type LimitOptions,
  MAX_LENGTH,
} from '../core/options.js';
import type { OnSkip } from '../core/stage-output.js';
import { checkSchema, type StandardSchema } from '../items/schema.js';
import type { Inclusion } from '../lines/inclusion.js';
import type { KeyTree } from '../simd/members.js';
import type { Encoding } from '../text/charset.js';
import { type DecodeSettings, decodeSettings } from '../text/decoder.js';

/** The options of everything that reads JSON. */
export interface JSONOptions extends LimitOptions {
  /** The input's encoding. @defaultValue the five UTFs are detected, with or without a BOM */
  encoding?: Encoding;
  /** Invalid bytes give U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`. @defaultValue `'throw'` */
  invalid?: 'replace' | 'throw';
  /**
   * `'bigint'` gives a bigint for each integer beyond 2^53. `'raw'` gives every number as a `RawNumber`.
   * @defaultValue ordinary numbers
   */
  numbers?: 'bigint' | 'raw';
  /** Accepts any number of documents, one after another. @defaultValue `false` */
  multiple?: boolean;
  /** Accepts all of JSON5, and so also comments and trailing commas. @defaultValue `false` */
  json5?: boolean;
  /** The deepest nesting, also in parts that are skipped. @defaultValue 1,000 */
  maxDepth?: number;
}

/** The options of a stage that gives JSON values of type `T`. */
export interface JSONValueOptions<T = unknown> extends JSONOptions {
  /**
   * Any Standard Schema (zod, valibot and others). Each value is replaced by its output, or is `ERR_PIPE_SCHEMA`.
   * @defaultValue none
   */
  schema?: StandardSchema<T>;
  /**
   * Is told of a value that is too long or fails the schema, or of a bad line of NDJSON, which is then stepped over.
   * @defaultValue none
   */
  onSkip?: (error: PipeError) => unknown;
}

/** Checked options. */
export interface JSONSettings extends DecodeSettings {
  readonly numbers: 'bigint' | 'raw' | undefined;
  /** Selected values are built as compact JSON. It needs raw numbers. */
  readonly asText?: boolean;
  /** The `includes` and the `select` of `byJSONLine`. */
  readonly inclusion?: Inclusion | undefined;
  readonly members?: KeyTree | undefined;
  readonly multiple: boolean;
  readonly json5: boolean;
  readonly maxDepth: number;
  readonly maxLength: number;
  readonly schema: StandardSchema | undefined;
  readonly onSkip: OnSkip | undefined;
}

export function jsonSettings(options: JSONValueOptions, maxLength = MAX_LENGTH): JSONSettings {
  checkPipeOptions(options);
  const { charset, invalid = 'throw' } = decodeSettings(options);
  return {
    charset,
    invalid,
    startsAscii: true,
    numbers: checkChoice('numbers', options.numbers, ['bigint', 'raw']),
    multiple: checkFlag('multiple', options.multiple),
    json5: checkFlag('json5', options.json5),
    maxDepth: checkLimit('maxDepth', options.maxDepth, 1000),
    maxLength: checkMaxLength(options.maxLength, maxLength),
    schema: options.schema === undefined ? undefined : checkSchema(options.schema),
    onSkip: checkOnSkip(options.onSkip),
  };
}
