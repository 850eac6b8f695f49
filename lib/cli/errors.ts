/** The command line is wrong. */
export class UsageError extends Error {}

/** The output or the state file cannot be used, so there is no use in going on. */
export class OutputError extends Error {}
