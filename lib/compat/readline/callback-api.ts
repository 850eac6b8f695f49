// The exports of `node-iopipe/readline`.
import readline from 'node:readline';
import { promisify } from 'node:util';
import { addMethods, type Internals, prepare, READER } from './interface.js';
import { ask, signalOf } from './question.js';
import type { InterfaceClass, InterfaceMembers, InterfaceOptions } from './types.js';

export * as promises from './promise-api.js';
export type { InterfaceOptions };

/** This is the same as in Node's module. */
export type AsyncCompleter = readline.AsyncCompleter;
/** This is the same as in Node's module. */
export type Completer = readline.Completer;
/** This is the same as in Node's module. */
export type CompleterResult = readline.CompleterResult;
/** This is the same as in Node's module. */
export type CursorPos = readline.CursorPos;
/** This is the same as in Node's module. */
export type Direction = readline.Direction;
/** This is the same as in Node's module. */
export type Key = readline.Key;
/** This is the same as in Node's module. */
export type ReadLineOptions = readline.ReadLineOptions;
/** This is the same as in Node's module. */
export const clearLine: typeof readline.clearLine = readline.clearLine;
/** This is the same as in Node's module. */
export const clearScreenDown: typeof readline.clearScreenDown = readline.clearScreenDown;
/** This is the same as in Node's module. */
export const cursorTo: typeof readline.cursorTo = readline.cursorTo;
/** This is the same as in Node's module. */
export const emitKeypressEvents: typeof readline.emitKeypressEvents = readline.emitKeypressEvents;
/** This is the same as in Node's module. */
export const moveCursor: typeof readline.moveCursor = readline.moveCursor;

/** Another name for {@link Interface}. */
export type ReadLine = Interface;

/** A reader of lines. It is a `node:readline` interface too. */
export interface Interface extends readline.Interface, InterfaceMembers {}

type Question = (this: object, query: string, options: unknown, callback?: unknown) => void;

const NodeInterface = readline.Interface as unknown as (this: object, ...args: unknown[]) => void;
const nodeQuestion = readline.Interface.prototype.question as Question;

/** The class of what `createInterface` gives. Like Node's, it can be called without `new`, or on an object. */
export const Interface = function Interface(this: unknown, ...args: unknown[]): object | undefined {
  if (!(this instanceof Interface)) return Reflect.construct(Interface, args) as object;
  const { nodeArguments, finish } = prepare(args);
  NodeInterface.apply(this, nodeArguments);
  finish(this);
  return undefined;
} as unknown as InterfaceClass<Interface, Completer | AsyncCompleter>;

function question(this: Internals, query: string, options: unknown, callback?: unknown): void {
  const reader = this[READER];
  if (!reader) return nodeQuestion.call(this, query, options, callback);
  const answer = typeof options === 'function' ? options : callback;
  if (typeof answer === 'function') ask(this, reader, query, signalOf(options), answer as () => void);
}

function promisedQuestion(this: Internals, query: string, options?: unknown): Promise<string> {
  const reader = this[READER];
  if (!reader) return Reflect.apply(promisify(nodeQuestion), this, [query, options]) as Promise<string>;
  return new Promise((resolve, reject) => ask(this, reader, query, signalOf(options), resolve, reject));
}

Object.setPrototypeOf(Interface, NodeInterface);
Object.setPrototypeOf(Interface.prototype, readline.Interface.prototype);
addMethods(Interface.prototype);
Object.assign(Interface.prototype, { question: Object.assign(question, { [promisify.custom]: promisedQuestion }) });

/**
 * Makes a reader of lines that stands in for that of `node:readline`. It limits the length of a line, and lines wait for
 * a late loop, listener or question. On a terminal, Node does the work.
 *
 * @example
 * for await (const line of createInterface({ input: socket, maxLength: 4096 })) socket.write(`${line}\n`);
 */
export function createInterface(
  options: InterfaceOptions & Omit<readline.ReadLineOptions, keyof InterfaceOptions>,
): Interface;
/** The same, with the streams as arguments. */
export function createInterface(
  input: InterfaceOptions['input'],
  output?: NodeJS.WritableStream,
  completer?: Completer | AsyncCompleter,
  terminal?: boolean,
): Interface;
export function createInterface(...args: unknown[]): Interface {
  return Reflect.construct(Interface, args) as Interface;
}
