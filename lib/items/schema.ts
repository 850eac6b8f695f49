import { badType } from '../core/options.js';

/** One complaint of a schema. */
export interface SchemaIssue {
  /** What is wrong. */
  readonly message: string;
  /** Where in the value. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** What a schema says of a value. */
export type SchemaResult<T> =
  { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** The part of the Standard Schema interface that is used here. Zod, Valibot, ArkType and others have it. */
export interface StandardSchema<T = unknown> {
  /** The standard's own property. */
  readonly '~standard': {
    /** Checks a value. */
    readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
  };
}

export function checkSchema<S extends StandardSchema>(schema: S): S {
  if (typeof (schema as Partial<S> | null)?.['~standard']?.validate === 'function') return schema;
  throw badType('schema', 'a Standard Schema, such as one from zod or valibot', schema);
}
