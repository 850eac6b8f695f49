import fs from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { type BytePipe, type FileOptions, openFile, textOutput, type TextWriter, unzip } from '../index.js';
import { Destination } from './destination.js';
import { describe } from './messages.js';
import { Progress } from './progress.js';

/** A file on the command line, or stdin. */
export interface InputFile {
  readonly name: string;
  /** The path, if it is a regular file that is not compressed, so that it can be read at any offset. */
  readonly plainPath: string | undefined;
  readonly isMissing: boolean;
  /** Its bytes as they are stored. */
  raw(options?: FileOptions): BytePipe;
  /** Its bytes, decompressed if they are gzip or zstd, or brotli with a name that says so. */
  open(): BytePipe;
}

/** The command line is wrong. */
export class UsageError extends Error {}

/** The output could not be written, so there is no use in going on. */
class OutputError extends Error {}

const COMPRESSED = /^(1f8b|28b52ffd|5.2a4d18)/;

/** One run of a subcommand: its options, its inputs, its output and its errors. */
export class Job {
  /** Some input could not be read to its end. */
  failed = false;
  /** Takes a likely misread for an error of its file, and not a warning. */
  strict = false;
  /** Whether progress may be shown although the output goes to the same terminal. */
  printsLittle = false;
  private readonly progress = new Progress();
  private destination: Destination | undefined;
  private writer: TextWriter | undefined;
  private warning: Error | undefined;
  private name = '';

  constructor(private readonly flags: Readonly<Record<string, string | boolean | (string | boolean)[] | undefined>>) {
    process.removeAllListeners('warning').on('warning', (warning) => {
      if (this.strict) this.warning = warning;
      else this.report(warning, 'warning: ');
    });
  }

  has(flag: string): boolean {
    return this.flags[flag] !== undefined;
  }

  /** Every value of an option that may be repeated. */
  all(flag: string): string[] {
    return (this.flags[flag] ?? []) as string[];
  }

  /** An option's value. The library checks it, whatever type it is given here. */
  text<T extends string>(flag: string): T | undefined {
    return this.all(flag).at(-1) as T | undefined;
  }

  number(flag: string): number | undefined {
    const text = this.text(flag);
    if (text !== undefined && !/^\d{1,15}$/.test(text)) {
      throw new UsageError(`--${flag} must be a whole number, not '${text}'.`);
    }
    return text === undefined ? undefined : Number(text);
  }

  /** The options in `DECODING`. */
  get decoding() {
    return {
      encoding: this.text('encoding'),
      invalid: this.text<'replace'>('invalid'),
      maxLength: this.number('max-length'),
    };
  }

  get toTerminal(): boolean {
    return process.stdout.isTTY && (this.text('output') ?? '-') === '-';
  }

  get out(): TextWriter {
    try {
      this.destination ??= new Destination(this.text('output'));
    } catch (cause) {
      throw this.outputError(cause);
    }
    this.writer ??= textOutput(this.destination.sink);
    return this.writer;
  }

  /** Resolves when there is room to write more. */
  async drain(): Promise<void> {
    await this.out.drain().catch((cause: unknown) => Promise.reject(this.outputError(cause)));
  }

  /** Returns false when the caller should `drain`. */
  writeLine(line: string): boolean {
    if (this.printsLittle) this.progress.erase();
    return this.out.writeLine(line);
  }

  /** Writes a line. It returns a promise only when there is need to wait, which suits `forEach`. */
  readonly print = (line: string): Promise<void> | undefined => (this.writeLine(line) ? undefined : this.drain());

  /** Writes all of a pipe. */
  async copy(pipe: BytePipe): Promise<void> {
    for await (const chunk of pipe) if (!this.out.write(chunk)) await this.drain();
  }

  /** Calls `use` for each file, or for stdin if there is none. A file that fails is reported, and the rest go on. */
  async each(names: readonly string[], use: (file: InputFile) => Promise<unknown>): Promise<void> {
    for (const name of names.length > 0 ? names : ['-']) {
      this.name = name === '-' ? '(standard input)' : name;
      const opened: BytePipe[] = [];
      try {
        await use(this.describeFile(name, opened));
        // A warning is emitted a tick after its cause.
        await turn();
        if (this.warning) throw this.warning;
      } catch (error) {
        if (error instanceof OutputError || error instanceof UsageError) throw error;
        if (error instanceof RangeError && / must be |^zstd needs|^Cannot (follow|search)/.test(error.message)) {
          throw new UsageError(describe(error));
        }
        await this.writer?.flush().catch(() => {});
        this.failed = true;
        this.warning = undefined;
        this.report(error, '');
      } finally {
        this.progress.stop();
        await Promise.all(opened.map((pipe) => pipe.close()));
      }
    }
  }

  /** Writes the rest. With `isComplete`, an output file takes its target's place, even if nothing was written. */
  async finish(isComplete: boolean): Promise<void> {
    const writer = isComplete ? this.out : this.writer;
    let isWritten = false;
    try {
      await writer?.end();
      isWritten = true;
    } catch (cause) {
      throw this.outputError(cause);
    } finally {
      this.destination?.close(isComplete && isWritten);
    }
  }

  private outputError(cause: unknown): OutputError {
    return new OutputError(`${this.text('output') ?? '(standard output)'}: ${describe(cause)}`, { cause });
  }

  private report(error: unknown, kind: string): void {
    this.progress.erase();
    const text = describe(error);
    process.stderr.write(`iopipe: ${this.name}: ${kind}${this.strict ? text.replace('--encoding', '--from') : text}\n`);
  }

  private describeFile(name: string, opened: BytePipe[]): InputFile {
    const stats = name === '-' ? undefined : fs.statSync(name, { throwIfNoEntry: false });
    const isBrotli = name.endsWith('.br');
    const plainPath = stats?.isFile() && !isBrotli && !COMPRESSED.test(headOf(name)) ? name : undefined;
    const raw = (options?: FileOptions): BytePipe => {
      const pipe = openFile(name === '-' ? 0 : name, options);
      const isWatched =
        options?.follow || (name === '-' && process.stdin.isTTY) || (this.toTerminal && !this.printsLittle);
      if (process.stderr.isTTY && !isWatched) this.progress.start(this.name, pipe, stats?.size);
      opened.push(pipe);
      return pipe;
    };
    const open = (): BytePipe =>
      plainPath ? raw() : unzip(raw(), isBrotli ? { format: 'brotli' } : { passThrough: true });
    return { name: this.name, plainPath, isMissing: name !== '-' && !stats, raw, open };
  }
}

/** The first bytes of a file, in hexadecimal. */
function headOf(path: string): string {
  const fd = fs.openSync(path, 'r');
  try {
    const head = Buffer.alloc(4);
    return head.toString('hex', 0, fs.readSync(fd, head));
  } finally {
    fs.closeSync(fd);
  }
}
