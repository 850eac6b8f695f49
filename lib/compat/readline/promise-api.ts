// The exports of `node-iopipe/readline/promises`.
import type readline from 'node:readline';
import promises from 'node:readline/promises';
import { addMethods, type Internals, prepare, READER } from './interface.js';
import { ask, signalOf } from './question.js';
import type { InterfaceMembers, InterfaceOptions } from './types.js';

export type { InterfaceOptions };
/** This is the same as in Node's module. */
export type Completer = promises.Completer;
/** This is the same as in Node's module. */
export type ReadLineOptions = promises.ReadLineOptions;
/** This is the same as in Node's module. */
export type Readline = promises.Readline;
/** This is the same as in Node's module. */
export const Readline: typeof promises.Readline = promises.Readline;

type AnyCompleter = readline.Completer | readline.AsyncCompleter | Completer;
type Options = InterfaceOptions &
  Omit<readline.ReadLineOptions, keyof InterfaceOptions | 'completer'> & { completer?: AnyCompleter };

const NodeInterface = promises.Interface as unknown as new (...args: unknown[]) => promises.Interface;

/** The error that Node gives for a question that is withdrawn. */
function abortError(cause: unknown): Error {
  return Object.assign(new Error('The operation was aborted', { cause }), { name: 'AbortError', code: 'ABORT_ERR' });
}

/** A reader of lines whose questions give promises. It is a `node:readline/promises` interface too. */
export class Interface extends NodeInterface implements InterfaceMembers {
  /** Whether `close` has been emitted. */
  declare readonly closed: boolean;

  constructor(options: Options);
  constructor(
    input: InterfaceOptions['input'],
    output?: NodeJS.WritableStream,
    completer?: AnyCompleter,
    terminal?: boolean,
  );
  constructor(...args: unknown[]) {
    const { nodeArguments, finish } = prepare(args);
    super(...nodeArguments);
    finish(this);
  }

  /** Writes `query`, and resolves to the next line. Rejects if the input ends or fails first, or if `signal` fires. */
  override question(query: string, options?: { signal?: AbortSignal }): Promise<string> {
    const rl = this as unknown as Internals;
    const reader = rl[READER];
    if (!reader) return super.question(query, options ?? {});
    return new Promise((resolve, reject) => {
      const signal = signalOf(options);
      ask(rl, reader, query, signal, resolve, (reason) => reject(signal?.aborted ? abortError(reason) : reason));
    });
  }
}
addMethods(Interface.prototype);
// Bundling renames one of the two classes.
Object.defineProperty(Interface, 'name', { value: 'Interface' });

/**
 * Makes a reader of lines that stands in for that of `node:readline/promises`. Answers that are piped in all at once
 * wait for their questions.
 *
 * @example
 * const rl = createInterface({ input: process.stdin, output: process.stdout });
 * const name = await rl.question('Name? ');
 * rl.close();
 */
export function createInterface(options: Options): Interface;
/** The same, with the streams as arguments. */
export function createInterface(
  input: InterfaceOptions['input'],
  output?: NodeJS.WritableStream,
  completer?: AnyCompleter,
  terminal?: boolean,
): Interface;
export function createInterface(...args: unknown[]): Interface {
  return Reflect.construct(Interface, args) as Interface;
}
