// Generated from lib/ by "npm run build:types".
/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
import readline from 'node:readline';
import promises$1 from 'node:readline/promises';

/** A stream of any package: whatever emits `data` and `end`. */
interface DataEmitter {
  /** Adds a listener. */
  on(event: 'data', listener: (chunk: unknown) => void): unknown;
  /** Removes a listener. */
  removeListener(event: 'data', listener: (chunk: unknown) => void): unknown;
}

/** The options of {@link createInterface}. With a terminal, all of readline's other options apply too. */
interface InterfaceOptions {
  /** The stream to read, as UTF-8. */
  input: NodeJS.ReadableStream | DataEmitter;
  /** Where prompts go. @defaultValue none */
  output?: (NodeJS.WritableStream | null) | undefined;
  /** Aborting closes the interface. @defaultValue none */
  signal?: AbortSignal | undefined;
  /** Accepted and not needed: a CRLF is one line end, however long the gap inside it. @defaultValue none */
  crlfDelay?: number | undefined;
  /** The longest line in bytes. A longer one is `ERR_PIPE_LIMIT`, and closes the interface. @defaultValue 64 MiB */
  maxLength?: number | undefined;
  /** How many bytes of lines wait while nobody reads. Past that, the oldest may be dropped. @defaultValue 16 MiB */
  maxBacklog?: number | undefined;
  /** What `prompt` writes. @defaultValue `'> '` */
  prompt?: string | undefined;
  /**
   * Whether to edit lines as on a terminal, which is left to `node:readline`.
   * @defaultValue whether `output` is a terminal
   */
  terminal?: boolean | undefined;
}
/** What our interfaces declare besides Node's members. */
interface InterfaceMembers {
  /** Whether `close` has been emitted. */
  readonly closed: boolean;
}

/** This is the same as in Node's module. */
type Completer = promises$1.Completer;
/** This is the same as in Node's module. */
type ReadLineOptions = promises$1.ReadLineOptions;
/** This is the same as in Node's module. */
type Readline = promises$1.Readline;
/** This is the same as in Node's module. */
declare const Readline: typeof promises$1.Readline;
type AnyCompleter = readline.Completer | readline.AsyncCompleter | Completer;
type Options = InterfaceOptions &
  Omit<readline.ReadLineOptions, keyof InterfaceOptions | 'completer'> & {
    completer?: AnyCompleter;
  };
declare const NodeInterface: new (...args: unknown[]) => promises$1.Interface;
/** A reader of lines whose questions give promises. It is a `node:readline/promises` interface too. */
declare class Interface extends NodeInterface implements InterfaceMembers {
  /** Whether `close` has been emitted. */
  readonly closed: boolean;
  constructor(options: Options);
  constructor(
    input: InterfaceOptions['input'],
    output?: NodeJS.WritableStream,
    completer?: AnyCompleter,
    terminal?: boolean,
  );
  /** Writes `query`, and resolves to the next line. Rejects if the input ends or fails first, or if `signal` fires. */
  question(
    query: string,
    options?: {
      signal?: AbortSignal;
    },
  ): Promise<string>;
}
/**
 * Makes a reader of lines that stands in for that of `node:readline/promises`. Answers that are piped in all at once
 * wait for their questions.
 *
 * @example
 * const rl = createInterface({ input: process.stdin, output: process.stdout });
 * const name = await rl.question('Name? ');
 * rl.close();
 */
declare function createInterface(options: Options): Interface;
/** The same, with the streams as arguments. */
declare function createInterface(
  input: InterfaceOptions['input'],
  output?: NodeJS.WritableStream,
  completer?: AnyCompleter,
  terminal?: boolean,
): Interface;

type promises_Completer = Completer;
type promises_Interface = Interface;
declare const promises_Interface: typeof Interface;
type promises_InterfaceOptions = InterfaceOptions;
type promises_ReadLineOptions = ReadLineOptions;
declare const promises_Readline: typeof Readline;
type promises_Readline = Readline;
declare const promises_createInterface: typeof createInterface;
declare namespace promises {
  export {
    promises_Interface as Interface,
    promises_Readline as Readline,
    promises_createInterface as createInterface,
  };
  export type {
    promises_Completer as Completer,
    promises_InterfaceOptions as InterfaceOptions,
    promises_ReadLineOptions as ReadLineOptions,
  };
}

export { Interface, Readline, createInterface, promises as default };
export type { Completer, InterfaceOptions, ReadLineOptions };
