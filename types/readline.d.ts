// Generated from lib/ by "npm run build:types".
/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
import readline$1, { ReadLineOptions as ReadLineOptions$2 } from 'node:readline';
import promises from 'node:readline/promises';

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
/** The class of an interface, with both forms of its arguments. */
interface InterfaceClass<I, Completer> {
  /** Takes the options of `createInterface`. */
  new (options: InterfaceOptions & Omit<ReadLineOptions$2, keyof InterfaceOptions>): I;
  /** Takes the streams as arguments. */
  new (input: InterfaceOptions['input'], output?: NodeJS.WritableStream, completer?: Completer, terminal?: boolean): I;
  /** What interfaces inherit from. */
  readonly prototype: I;
}

/** This is the same as in Node's module. */
type Completer$1 = promises.Completer;
/** This is the same as in Node's module. */
type ReadLineOptions$1 = promises.ReadLineOptions;
/** This is the same as in Node's module. */
type Readline = promises.Readline;
/** This is the same as in Node's module. */
declare const Readline: typeof promises.Readline;
type AnyCompleter = readline$1.Completer | readline$1.AsyncCompleter | Completer$1;
type Options = InterfaceOptions &
  Omit<readline$1.ReadLineOptions, keyof InterfaceOptions | 'completer'> & {
    completer?: AnyCompleter;
  };
declare const NodeInterface: new (...args: unknown[]) => promises.Interface;
/** A reader of lines whose questions give promises. It is a `node:readline/promises` interface too. */
declare class Interface$1 extends NodeInterface implements InterfaceMembers {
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
declare function createInterface$1(options: Options): Interface$1;
/** The same, with the streams as arguments. */
declare function createInterface$1(
  input: InterfaceOptions['input'],
  output?: NodeJS.WritableStream,
  completer?: AnyCompleter,
  terminal?: boolean,
): Interface$1;

type promiseApi_d_InterfaceOptions = InterfaceOptions;
declare const promiseApi_d_Readline: typeof Readline;
type promiseApi_d_Readline = Readline;
declare namespace promiseApi_d {
  export { Interface$1 as Interface, promiseApi_d_Readline as Readline, createInterface$1 as createInterface };
  export type {
    Completer$1 as Completer,
    promiseApi_d_InterfaceOptions as InterfaceOptions,
    ReadLineOptions$1 as ReadLineOptions,
  };
}

/** This is the same as in Node's module. */
type AsyncCompleter = readline$1.AsyncCompleter;
/** This is the same as in Node's module. */
type Completer = readline$1.Completer;
/** This is the same as in Node's module. */
type CompleterResult = readline$1.CompleterResult;
/** This is the same as in Node's module. */
type CursorPos = readline$1.CursorPos;
/** This is the same as in Node's module. */
type Direction = readline$1.Direction;
/** This is the same as in Node's module. */
type Key = readline$1.Key;
/** This is the same as in Node's module. */
type ReadLineOptions = readline$1.ReadLineOptions;
/** This is the same as in Node's module. */
declare const clearLine: typeof readline$1.clearLine;
/** This is the same as in Node's module. */
declare const clearScreenDown: typeof readline$1.clearScreenDown;
/** This is the same as in Node's module. */
declare const cursorTo: typeof readline$1.cursorTo;
/** This is the same as in Node's module. */
declare const emitKeypressEvents: typeof readline$1.emitKeypressEvents;
/** This is the same as in Node's module. */
declare const moveCursor: typeof readline$1.moveCursor;
/** Another name for {@link Interface}. */
type ReadLine = Interface;
/** A reader of lines. It is a `node:readline` interface too. */
interface Interface extends readline$1.Interface, InterfaceMembers {}
/** The class of what `createInterface` gives. Like Node's, it can be called without `new`, or on an object. */
declare const Interface: InterfaceClass<Interface, Completer | AsyncCompleter>;
/**
 * Makes a reader of lines that stands in for that of `node:readline`. It limits the length of a line, and lines wait for
 * a late loop, listener or question. On a terminal, Node does the work.
 *
 * @example
 * for await (const line of createInterface({ input: socket, maxLength: 4096 })) socket.write(`${line}\n`);
 */
declare function createInterface(
  options: InterfaceOptions & Omit<readline$1.ReadLineOptions, keyof InterfaceOptions>,
): Interface;
/** The same, with the streams as arguments. */
declare function createInterface(
  input: InterfaceOptions['input'],
  output?: NodeJS.WritableStream,
  completer?: Completer | AsyncCompleter,
  terminal?: boolean,
): Interface;

type readline_AsyncCompleter = AsyncCompleter;
type readline_Completer = Completer;
type readline_CompleterResult = CompleterResult;
type readline_CursorPos = CursorPos;
type readline_Direction = Direction;
declare const readline_Interface: typeof Interface;
type readline_Interface = Interface;
type readline_InterfaceOptions = InterfaceOptions;
type readline_Key = Key;
type readline_ReadLine = ReadLine;
type readline_ReadLineOptions = ReadLineOptions;
declare const readline_clearLine: typeof clearLine;
declare const readline_clearScreenDown: typeof clearScreenDown;
declare const readline_createInterface: typeof createInterface;
declare const readline_cursorTo: typeof cursorTo;
declare const readline_emitKeypressEvents: typeof emitKeypressEvents;
declare const readline_moveCursor: typeof moveCursor;
declare namespace readline {
  export {
    readline_Interface as Interface,
    readline_clearLine as clearLine,
    readline_clearScreenDown as clearScreenDown,
    readline_createInterface as createInterface,
    readline_cursorTo as cursorTo,
    readline_emitKeypressEvents as emitKeypressEvents,
    readline_moveCursor as moveCursor,
    promiseApi_d as promises,
  };
  export type {
    readline_AsyncCompleter as AsyncCompleter,
    readline_Completer as Completer,
    readline_CompleterResult as CompleterResult,
    readline_CursorPos as CursorPos,
    readline_Direction as Direction,
    readline_InterfaceOptions as InterfaceOptions,
    readline_Key as Key,
    readline_ReadLine as ReadLine,
    readline_ReadLineOptions as ReadLineOptions,
  };
}

export {
  Interface,
  clearLine,
  clearScreenDown,
  createInterface,
  cursorTo,
  readline as default,
  emitKeypressEvents,
  moveCursor,
  promiseApi_d as promises,
};
export type {
  AsyncCompleter,
  Completer,
  CompleterResult,
  CursorPos,
  Direction,
  InterfaceOptions,
  Key,
  ReadLine,
  ReadLineOptions,
};
