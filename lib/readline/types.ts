import type { EventEmitter } from 'node:events';

/** The options of {@link createInterface}. With a terminal, all of readline's other options apply too. */
export interface InterfaceOptions {
  /** The stream to read, as UTF-8. */
  input: NodeJS.ReadableStream;
  /** Where prompts go. */
  output?: NodeJS.WritableStream | null;
  /** Aborting closes the interface. */
  signal?: AbortSignal;
  /** Accepted and not needed: a CRLF is one line end, however long the gap inside it. */
  crlfDelay?: number;
  /** The longest line in bytes: 64 MiB by default. A longer one is `ERR_PIPE_LIMIT`, and closes the interface. */
  maxLength?: number;
  /** What `prompt` writes: `'> '` by default. */
  prompt?: string;
  /** Whether to edit lines as on a terminal, which is left to `node:readline`. By default, whether `output` is one. */
  terminal?: boolean;
}

/** A reader of lines with the events `line`, `close`, `pause`, `resume` and `error`, as in `node:readline`. */
export interface Interface extends EventEmitter, AsyncIterable<string> {
  /** Whether `node:readline` is doing the work. */
  readonly terminal: boolean;
  /** Listens for lines. */
  on(event: 'line', listener: (line: string) => void): this;
  /** Listens for an error of the input, or a line past `maxLength`. */
  on(event: 'error', listener: (error: Error) => void): this;
  /** Listens for any other event. */
  on(event: string | symbol, listener: (...args: unknown[]) => void): this;
  /** Delivers no more lines, from this one on, until `resume`. */
  pause(): this;
  /** Undoes `pause`. */
  resume(): this;
  /** Stops reading. The input stays open, and gets back the bytes after the last line delivered. */
  close(): void;
  /** Writes `query`, and gives the next line to `callback` in place of the `line` event. */
  question(query: string, callback: (answer: string) => void): void;
  /** The same, until `signal` fires. */
  question(query: string, options: { signal?: AbortSignal }, callback: (answer: string) => void): void;
  /** Writes the prompt, and resumes. */
  prompt(): void;
  /** Sets what `prompt` writes. */
  setPrompt(prompt: string): void;
  /** Gives what `prompt` writes. */
  getPrompt(): string;
  /** Adds `data` to the input, as if it had just arrived. */
  write(data: string | Buffer): void;
}
