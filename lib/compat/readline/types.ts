import type { ReadLineOptions } from 'node:readline';
import type { DataEmitter } from '../../sources/input.js';

/** The options of {@link createInterface}. With a terminal, all of readline's other options apply too. */
export interface InterfaceOptions {
  /** The stream to read, as UTF-8. */
  input: NodeJS.ReadableStream | DataEmitter;
  /** Where prompts go. @defaultValue none */
  output?: NodeJS.WritableStream | null;
  /** Aborting closes the interface. @defaultValue none */
  signal?: AbortSignal;
  /** Accepted and not needed: a CRLF is one line end, however long the gap inside it. @defaultValue none */
  crlfDelay?: number;
  /** The longest line in bytes. A longer one is `ERR_PIPE_LIMIT`, and closes the interface. @defaultValue 64 MiB */
  maxLength?: number;
  /** How many bytes of lines wait while nobody reads. Past that, the oldest may be dropped. @defaultValue 16 MiB */
  maxBacklog?: number;
  /** What `prompt` writes. @defaultValue `'> '` */
  prompt?: string;
  /**
   * Whether to edit lines as on a terminal, which is left to `node:readline`.
   * @defaultValue whether `output` is a terminal
   */
  terminal?: boolean;
}

/** What our interfaces declare besides Node's members. */
export interface InterfaceMembers {
  /** Whether `close` has been emitted. */
  readonly closed: boolean;
}

/** The class of an interface, with both forms of its arguments. */
export interface InterfaceClass<I, Completer> {
  /** Takes the options of `createInterface`. */
  new (options: InterfaceOptions & Omit<ReadLineOptions, keyof InterfaceOptions>): I;
  /** Takes the streams as arguments. */
  new (input: InterfaceOptions['input'], output?: NodeJS.WritableStream, completer?: Completer, terminal?: boolean): I;
  /** What interfaces inherit from. */
  readonly prototype: I;
}
