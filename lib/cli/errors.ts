/** The command line is wrong. */
export class UsageError extends Error {}

/** The output could not be written, so there is no use in going on. */
export class OutputError extends Error {}
