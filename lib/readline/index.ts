import type { ReadLineOptions } from 'node:readline';
import { badType } from '../core/options.js';
import { isReadable } from '../sources/stream/describe-stream.js';
import { LineInterface } from './interface.js';
import type { Interface, InterfaceOptions } from './types.js';

export type { Interface, InterfaceOptions };

/**
 * Makes a reader of lines that stands in for that of `node:readline`. It is faster on bulk input, limits the length of a
 * line, and loses none. A terminal is passed on to `node:readline`.
 *
 * @example
 * for await (const line of createInterface({ input: socket, maxLength: 4096 })) socket.write(`${line}\n`);
 */
export function createInterface(options: InterfaceOptions & Omit<ReadLineOptions, keyof InterfaceOptions>): Interface;
/** The same, with the streams as arguments. */
export function createInterface(input: NodeJS.ReadableStream, output?: NodeJS.WritableStream): Interface;
export function createInterface(first: InterfaceOptions | NodeJS.ReadableStream, ...rest: unknown[]): Interface {
  const [output, completer, terminal] = rest;
  const options = (isReadable(first) ? { input: first, output, completer, terminal } : first) as InterfaceOptions;
  if (!isReadable(options?.input)) throw badType('input', 'a Readable', options?.input);
  const isTerminal = options.terminal ?? (options.output as { isTTY?: boolean } | undefined)?.isTTY;
  if (!isTerminal) return new LineInterface(options);
  return process.getBuiltinModule('node:readline').createInterface(options as ReadLineOptions);
}

/** For `import readline from 'node-iopipe/readline'`. */
export default { createInterface };
