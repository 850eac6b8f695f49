import { ArrayPipe } from '../core/array-pipe.js';
import type { Failure, Reader } from '../core/links.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { checkPipe } from '../core/elements.js';
import { PipeError } from '../core/errors.js';
import { badType, checkCallback, checkFlag, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { BytePipe, Pipe, Sequence } from '../core/types.js';
import { checkEol, JOIN_LENGTH } from '../lines/join.js';
import { endsInHighSurrogate } from '../sources/chunk-source.js';
import { bytesOf, type Input } from '../sources/input.js';
import { type EncodeOptions, encodeText } from '../text/convert.js';
import { utfFor } from '../text/labels.js';
import { utf8 } from '../text/utf.js';
import { writing } from './output-pipe.js';
import { outletFor, type Sink } from './sinks.js';
import { Inlet } from './valves.js';

/**
 * Writes through a chain of stages to a sink. As a pipe it is the chain's inlet: `extend` gets zeroed space, and `release`
 * sends it. What is written goes out by itself, at the latest when your code next waits for I/O. A failure of a stage
 * or the sink makes `write` return false, and `drain`, `flush` and `end` reject.
 */
export interface Writer extends Pipe<Buffer> {
  /** Buffers a copy of `data`, a string as UTF-8. Returns false when you should `await drain()`. */
  write(data: string | Uint8Array): boolean;
  /** Resolves when there is room to write more. */
  drain(): Promise<void>;
  /** Makes every stage give out what it holds, and resolves when the sink has taken it. */
  flush(): Promise<void>;
  /** Writes the rest and any trailer, and ends the sink, unless that is stdout, a bare descriptor or kept open. */
  end(): Promise<void>;
  /** Stops without a trailer, and destroys a sink that `end` would have ended. */
  abort(error?: unknown): Promise<void>;
  /** Aborts, unless `end` came first. So does disposal, since it cannot see whether an exception is on its way. */
  close(): Promise<void>;
}

/** A writer of text. */
export interface TextWriter extends Writer {
  /** Writes a line and its end. Returns false when you should `await drain()`. */
  writeLine(line?: string): boolean;
}

/** The options of {@link push}. */
export interface WriterOptions extends PipeOptions {
  /** Leaves the sink open, whether the writer ends or aborts. */
  keepOpen?: boolean;
}

/** The options of {@link textOutput}. */
export interface TextOutputOptions extends WriterOptions, Omit<EncodeOptions, 'keepOpen'> {
  /** What `writeLine` puts after a line: `'\n'` by default. */
  eol?: string;
}

/** The stages between a writer and its sink, as a function from pipe to pipe. */
export type Chain = (pipe: BytePipe) => Pipe<Sequence>;

/** Once this many bytes are held, they are sent at once and not at the end of the tick. */
const SEND_SIZE = 128 * 1024;

/** Pulls on the far end of a writer's chain, and tells those who wait how far it has got. */
class Puller implements Reader {
  /** Resolves to the chain's failure, if any, once it has closed. */
  readonly outcome: Promise<Failure | undefined>;
  private settle!: (failure: Failure | undefined) => void;
  private readonly flushes: (() => void)[] = [];
  private running = false;
  private done = false;

  constructor(readonly tail: BufferPipe) {
    tail.reader = this;
    this.outcome = new Promise((resolve) => (this.settle = resolve));
  }

  /** Resolves when the next flush mark has come through, or the chain has closed. */
  nextFlush(): Promise<void> {
    return new Promise((resolve) => (this.done ? resolve() : this.flushes.push(resolve)));
  }

  wake(): void {
    if (this.running || this.done) return;
    this.running = true;
    try {
      for (let status; (status = this.tail.poll()) !== 'wait'; this.flushes.shift()?.()) {
        if (status === 'end') return this.finish(undefined);
      }
    } catch (error) {
      this.finish({ error });
    } finally {
      this.running = false;
    }
  }

  finish(failure: Failure | undefined): void {
    if (this.done) return;
    this.done = true;
    this.tail.shut(false, failure).then(
      () => this.settle(failure),
      (error: unknown) => this.settle(failure ?? { error }),
    );
    for (const resolve of this.flushes.splice(0)) resolve();
  }

  restart(): void {}

  stop(): void {}
}

class ChainWriter extends Inlet implements Writer {
  /** Strings that are not yet encoded. */
  private text = '';
  private scheduled = false;
  private ending = false;
  private readonly puller: Puller;

  constructor(sink: Sink, chain: Chain | undefined, options: WriterOptions) {
    const takeSink = outletFor(sink, !options.keepOpen);
    super({ maxWindow: options.maxWindow });
    const last = checkPipe(chain ? chain(this.outlet) : this.outlet);
    if (last instanceof ArrayPipe)
      throw new TypeError('A chain for a writer must end in bytes or text. Add joinLines or joinFrames.');
    this.puller = new Puller(
      writing(bytesOf(last as unknown as Input, {}), takeSink(), false, { signal: options.signal }),
    );
    this.schedule();
  }

  write(data: string | Uint8Array): boolean {
    if (this.ending) throw this.afterEnd();
    if (typeof data === 'string') {
      if ((this.text += data).length >= JOIN_LENGTH) this.encode(false);
    } else if (data instanceof Uint8Array) {
      this.send(data);
    } else {
      throw badType('data', 'a string or a Uint8Array', data);
    }
    if (!this.scheduled) this.schedule();
    return !this.reservoir.full && !this.reservoir.closed;
  }

  async drain(): Promise<void> {
    this.outlet.wake();
    while (this.reservoir.full) await this.changed();
    await this.check();
  }

  async flush(): Promise<void> {
    if (this.ending) return this.end();
    const flushed = this.puller.nextFlush();
    this.encode(false);
    this.reservoir.flush();
    this.outlet.wake();
    await flushed;
    await this.check();
  }

  async end(): Promise<void> {
    this.ending = true;
    this.encode(true);
    await this.shut(false);
    const failure = await this.puller.outcome;
    if (failure) throw failure.error;
  }

  async abort(error?: unknown): Promise<void> {
    const { position: offset } = this.outlet;
    this.puller.finish({ error: error ?? new PipeError('ERR_PIPE_CLOSED', 'The writer was aborted.', { offset }) });
    await this.puller.outcome;
  }

  override async close(): Promise<void> {
    await (this.ending ? this.puller.outcome : this.abort());
  }

  protected override send(bytes: Uint8Array): void {
    this.encode(true);
    if (!this.reservoir.closed) this.reservoir.held.append(bytes);
    this.sent();
  }

  /** Moves the joined strings to the reservoir. Unless `all` is set, half a surrogate pair waits for its other half. */
  private encode(all: boolean): void {
    const { text, reservoir } = this;
    if (text === '') return;
    const isCut = !all && endsInHighSurrogate(text);
    this.text = isCut ? text.slice(-1) : '';
    if (!reservoir.closed) reservoir.held.appendText(isCut ? text.slice(0, -1) : text);
    this.sent();
  }

  private sent(): void {
    if (this.reservoir.held.hidden >= SEND_SIZE) this.outlet.wake();
    else if (!this.scheduled) this.schedule();
  }

  private schedule(): void {
    this.scheduled = true;
    process.nextTick(() => {
      this.encode(false);
      this.scheduled = false;
      this.outlet.wake();
    });
  }

  /** Throws if the chain has failed, or has ended before the writer did. */
  private async check(): Promise<void> {
    if (!this.reservoir.closed) return;
    const failure = await this.puller.outcome;
    if (failure) throw failure.error;
    if (!this.ending) throw this.afterEnd();
  }

  private afterEnd(): PipeError {
    return new PipeError('ERR_PIPE_CLOSED', 'The output has ended, so nothing more can be written.', {
      offset: this.outlet.position,
    });
  }
}

class LineWriter extends ChainWriter implements TextWriter {
  eol = '\n';

  writeLine(line = ''): boolean {
    if (typeof line !== 'string') throw badType('line', 'a string', line);
    return this.write(line + this.eol);
  }
}

/**
 * Makes a writer that sends its data through `chain` to `sink`. The chain is made of the same stages that read.
 *
 * @example
 * await using out = push(socket, zip);
 * for (const row of rows) if (!out.write(row)) await out.drain();
 * await out.end();
 */
export function push(sink: Sink, chain?: Chain, options: WriterOptions = {}): Writer {
  checkPipeOptions(options);
  return new ChainWriter(sink, checkCallback('chain', chain), options);
}

/**
 * Makes a writer of text in any UTF. Bytes that you write are taken as UTF-8. For compressed text, give it a writer as
 * its sink.
 *
 * @example
 * await using out = textOutput(push(file, zip), { encoding: 'utf-16le', bom: true, eol: '\r\n' });
 * out.writeLine('name\tcity');
 * await out.end();
 */
export function textOutput(sink: Sink, options: TextOutputOptions = {}): TextWriter {
  checkPipeOptions(options);
  const { encoding, bom } = options;
  const eol = checkEol(options.eol);
  const isPlain = utfFor(encoding) === utf8 && !checkFlag('bom', bom);
  const writer = new LineWriter(sink, isPlain ? undefined : (pipe) => encodeText(pipe, { encoding, bom }), options);
  writer.eol = eol;
  return writer;
}
