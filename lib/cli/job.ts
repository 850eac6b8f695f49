import { setImmediate as turn } from 'node:timers/promises';
import type { BytePipe, Pipe, UnzipOptions } from '../index.js';
import type { Arguments } from './arguments.js';
import { isTerminal } from './destination.js';
import { InputFile, labelOf } from './input-file.js';
import { complain, describe, escapeControls, isBadOption, OutputError, UsageError } from './messages.js';
import { Output } from './output.js';
import { whenReaderLeaves } from './reader-watch.js';

/** A job that ends sooner than this shows no progress at all. */
const DELAY_MS = 700;
const STDERR = 2;
const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`;

/** Keeps a line on the terminal's stderr up to date with how far a file has been read. */
class Progress {
  private timer: NodeJS.Timeout | undefined;
  private shown = false;

  start(name: string, source: Pipe, size: number | undefined): void {
    const began = performance.now();
    const from = source.position;
    const show = (): void => {
      const { position } = source;
      const share = size ? ` of ${megabytes(size)} (${Math.floor((100 * position) / size)}%)` : '';
      const rate = megabytes((1000 * (position - from)) / (performance.now() - began));
      const line = `${escapeControls(name)}: ${megabytes(position)}${share}, ${rate}/s`;
      // A line that wraps could not be erased.
      process.stderr.write(`\r\x1b[K${line.slice(1 - (process.stderr.columns || 80))}`);
      this.shown = true;
      this.timer = setTimeout(show, 200).unref();
    };
    this.timer = setTimeout(show, DELAY_MS).unref();
  }

  /** Clears the line, so that something else can be printed. */
  erase(): void {
    if (this.shown) process.stderr.write('\r\x1b[K');
    this.shown = false;
  }

  stop(): void {
    clearTimeout(this.timer);
    this.erase();
  }
}

/** The descriptors that the command reads and writes where no file is named. */
export interface StandardFiles {
  readonly stdin: number;
  readonly stdout: number;
}

/** One run of a subcommand: its options, its inputs, its output and its errors. */
export class Job {
  /** Some input could not be read to its end. */
  failed = false;
  /** Takes a likely misread for an error of its file, and not a warning. A file must not be replaced by a guess. */
  strict: boolean;
  /** The option that names the input's encoding, for messages. */
  encodingFlag = '--encoding';
  /** Whether progress may be shown although the output goes to the same terminal. */
  printsLittle = false;
  /** The exit code is the only result, so no input can be the output. */
  printsNothing = false;
  readonly output: Output;
  /** Ends a job that may write nothing for long. */
  signal: AbortSignal | undefined;
  private readonly progress = new Progress();
  /** The library's warning about the file that is being read, under `strict`. */
  private misread: Error | undefined;
  private name = '';
  private hasSeveralFiles = false;

  constructor(
    private readonly values: Arguments['values'],
    private readonly files: StandardFiles,
  ) {
    this.output = new Output(files.stdout, this.text('output'));
    this.strict = this.output.replacesFile;
    process.removeAllListeners('warning').on('warning', this.onWarning);
  }

  endWithReader(): void {
    this.signal = whenReaderLeaves(this.files.stdout);
  }

  has(flag: string): boolean {
    return this.values.has(flag);
  }

  /** Every value of an option that may be repeated. */
  all(flag: string): readonly string[] {
    return this.values.get(flag) ?? [];
  }

  /** An option's value. The library checks it, whatever type it is given here. */
  text<T extends string>(flag: string): T | undefined {
    return this.all(flag).at(-1) as T | undefined;
  }

  number(flag: string, { signed = false } = {}): number | undefined {
    const text = this.text(flag);
    if (text !== undefined && !(signed ? /^-?\d{1,15}$/ : /^\d{1,15}$/).test(text)) {
      throw new UsageError(`--${flag} must be a whole number, not '${text}'.`);
    }
    return text === undefined ? undefined : Number(text);
  }

  /** The options in `DECODING`. */
  get decoding() {
    return {
      encoding: this.text('encoding'),
      invalid: this.text<'replace' | 'throw'>('invalid') ?? (this.strict ? 'throw' : undefined),
      maxLength: this.number('max-length'),
    };
  }

  /** The options in `DECOMPRESSING`. */
  get decompressing(): UnzipOptions {
    return { maxHistory: this.number('max-history') };
  }

  /** A file's name for the output. A program that reads it needs it exact, and a terminal must not obey it. */
  printedName(file: InputFile): string {
    return this.output.isTerminal ? escapeControls(file.name) : file.name;
  }

  /** Returns false when the caller should wait for the output to drain. */
  writeLine(line: string): boolean {
    if (this.printsLittle) this.progress.erase();
    return this.output.writer.writeLine(line);
  }

  /** Writes a line. It returns a promise only when there is need to wait, which suits `forEach`. */
  readonly print = (line: string): Promise<void> | undefined =>
    this.writeLine(line) ? undefined : this.output.drain();

  /** Writes all of a pipe. */
  async copy(pipe: BytePipe): Promise<void> {
    const { output } = this;
    for await (const chunk of pipe) if (!output.writer.write(chunk)) await output.drain();
  }

  /** Calls `use` for each file, or for stdin if there is none. A file that fails is reported, and the rest go on. */
  async each(operands: readonly string[], use: (file: InputFile) => Promise<unknown>): Promise<void> {
    for (const operand of operands.length > 0 ? operands : ['-']) await this.read(operand, use, operands.length > 1);
  }

  /** Calls `use` for one file, and reports its failure. */
  async read(operand: string, use: (file: InputFile) => Promise<unknown>, isOneOfSeveral: boolean): Promise<void> {
    this.name = labelOf(operand);
    this.hasSeveralFiles = isOneOfSeveral;
    let file: InputFile | undefined;
    try {
      file = this.inputFile(operand);
      await use(file);
      // A warning is emitted a tick after its cause.
      await turn();
      if (this.misread) throw this.misread;
    } catch (error) {
      if (error instanceof OutputError || error instanceof UsageError) throw error;
      if (isBadOption(error)) throw new UsageError(describe(error));
      // The warning of a file that has failed anyway must not be laid on the next.
      await turn();
      this.misread = undefined;
      await this.fail(this.name, error);
    } finally {
      this.progress.stop();
      await file?.close();
    }
  }

  /** Reports what went wrong with a file, after the output so far. */
  async fail(name: string, error: unknown): Promise<void> {
    this.failed = true;
    await this.output.flush();
    this.report(`${name}: ${this.explain(error)}`);
  }

  warn(file: InputFile, cause: Error): void {
    this.report(`${file.name}: warning: ${this.explain(cause)}`);
  }

  /** Prints a message. */
  report(text: string): void {
    this.progress.erase();
    complain(text);
  }

  private explain(error: unknown): string {
    return describe(error, { encoding: this.encodingFlag });
  }

  private inputFile(operand: string): InputFile {
    const { stdin } = this.files;
    const file = new InputFile(operand, stdin, this.decompressing, (pipe, { follow }) => {
      const isTyped = operand === '-' && isTerminal(stdin);
      const isWatched = follow || isTyped || (this.output.isTerminal && !this.printsLittle);
      const size = file.stats?.isFile() ? Number(file.stats.size) : undefined;
      if (isTerminal(STDERR) && !isWatched) this.progress.start(file.name, pipe, size);
    });
    if (file.stats && !this.printsNothing && this.output.feedsInto(file.stats)) {
      throw new Error('This file is also the output, so it is not read.');
    }
    return file;
  }

  private readonly onWarning = (warning: NodeJS.ErrnoException): void => {
    // Loading WASI gives this one, which is no concern of the user's.
    if (warning.name === 'ExperimentalWarning') return;
    const isMisread = warning.code === 'IOPIPE_ENCODING';
    if (isMisread && this.strict) {
      this.misread = warning;
      return;
    }
    // The library warns once in a process.
    const scope = isMisread && this.hasSeveralFiles ? ' Later files may be misread too: only the first is named.' : '';
    this.report(`${this.name}: warning: ${this.explain(warning)}${scope}`);
  };
}
