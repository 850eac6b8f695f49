import fs from 'node:fs';
import { type BytePipe, type FileOptions, openFile, unzip, type UnzipOptions, type ZipFormat } from '../index.js';
import { SIGNATURE_LENGTH } from '../text/misread.js';
import { checkHead, checkingHead, formatOfName, startsAsGzipOrZstd } from './formats.js';

export const labelOf = (operand: string): string => (operand === '-' ? '(standard input)' : operand);

/** Gives nothing if the file has gone, as a log can at any moment. */
function headOf(path: string): Buffer | undefined {
  let fd: number;
  try {
    fd = fs.openSync(path, 'r');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
  try {
    const head = Buffer.alloc(SIGNATURE_LENGTH);
    return head.subarray(0, fs.readSync(fd, head));
  } finally {
    fs.closeSync(fd);
  }
}

/** The format of a file whose bytes cannot tell it. Brotli has no signature, and can start as gzip does. */
function namedFormatOf(name: string, head: Buffer | undefined): ZipFormat | undefined {
  const format = formatOfName(name);
  if (format === 'brotli') return format;
  return format === 'deflate' && head && !startsAsGzipOrZstd(head) ? format : undefined;
}

/** A file on the command line, or stdin. */
export class InputFile {
  /** What it is called in messages and in the output. */
  readonly name: string;
  /** Without them, it does not exist. */
  readonly stats: fs.BigIntStats | undefined;
  readonly namedFormat: ZipFormat | undefined;
  /** It is known to be compressed before it is read. */
  readonly isCompressed: boolean;
  /** The path, if it is a regular file that is not compressed, so that it can be read at any offset. */
  readonly plainPath: string | undefined;
  /** The first bytes, if it is a regular file with a path. */
  private readonly head: Buffer | undefined;
  private readonly opened: BytePipe[] = [];

  constructor(
    readonly operand: string,
    private readonly stdin: number,
    private readonly unzipOptions: UnzipOptions,
    private readonly onOpen: (pipe: BytePipe, options: FileOptions) => void,
  ) {
    const isStdin = operand === '-';
    this.name = labelOf(operand);
    this.stats = isStdin
      ? fs.fstatSync(stdin, { bigint: true })
      : fs.statSync(operand, { bigint: true, throwIfNoEntry: false });
    const isNamedFile = !isStdin && this.stats?.isFile();
    this.head = isNamedFile ? headOf(operand) : undefined;
    if (isNamedFile && !this.head) this.stats = undefined;
    this.namedFormat = namedFormatOf(operand, this.head);
    this.isCompressed = this.namedFormat !== undefined || (this.head !== undefined && startsAsGzipOrZstd(this.head));
    this.plainPath = this.head && !this.isCompressed ? operand : undefined;
  }

  /** Its bytes as they are stored. */
  raw(options: FileOptions = {}): BytePipe {
    const pipe =
      this.operand === '-' ? openFile(this.stdin, { ...options, keepOpen: true }) : openFile(this.operand, options);
    this.opened.push(pipe);
    this.onOpen(pipe, options);
    return pipe;
  }

  /** Its bytes, decompressed if they are gzip or zstd, or in the format of its name. They may be an archive. */
  decompressed(): BytePipe {
    if (this.plainPath) return this.raw();
    const format = this.namedFormat;
    return unzip(this.raw(), { ...this.unzipOptions, format, passThrough: format === undefined });
  }

  /** Its decompressed bytes, for reading as text. A format that we do not read is an error. */
  text(): BytePipe {
    if (!this.plainPath) return checkingHead(this.decompressed());
    this.checkPlainText();
    return this.raw();
  }

  /** The check that `text` makes of a plain file, for a caller that goes on to read it at an offset. */
  checkPlainText(): void {
    if (this.head) checkHead(this.head);
  }

  async close(): Promise<void> {
    await Promise.all(this.opened.map((pipe) => pipe.close()));
  }
}
