import { isUint8Array } from 'node:util/types';
import { checkPipe } from '../core/any-pipe.js';
import { ignore } from '../core/errors.js';
import { badType, checkCallback, checkPipeOptions, type PipeOptions } from '../core/options.js';
import { endsInHighSurrogate } from '../core/strings.js';
import type { BytePipe, Pipe, Sequence } from '../core/types.js';
import { checkEol, JOIN_LENGTH } from '../lines/join.js';
import type { Input } from '../sources/input.js';
import { type EncodeOptions, encodeText, targetFor } from '../text/convert.js';
import { utf8 } from '../text/utf.js';
import { describeSink } from './outlets.js';
import type { Sink, TextWriter, Writer } from './types.js';
import { Inlet } from './valves.js';
import { SinkDriver, writeAfterEnd } from './write-to.js';

/** The options of {@link push} and `pushItems`. */
export interface WriterOptions extends Omit<PipeOptions, 'idleTimeout'> {
  /** Leaves the sink open, whether the writer ends or aborts. @defaultValue `false` */
  keepOpen?: boolean;
}

/** The options of {@link textOutput}. */
export interface TextOutputOptions extends WriterOptions, Omit<EncodeOptions, 'keepOpen' | 'idleTimeout'> {
  /** What `writeLine` puts after a line. @defaultValue `'\n'` */
  eol?: string;
}

/** The stages between a writer and its sink, as a function from pipe to pipe. */
export type Chain = (pipe: BytePipe) => Pipe<Sequence>;

/** Once this many bytes are held, they are sent at once and not at the end of the tick. */
const SEND_SIZE = 128 * 1024;

class ChainWriter extends Inlet implements Writer {
  /** Strings that are not yet encoded. */
  private text = '';
  private scheduled = false;
  private ending = false;
  private readonly driver: SinkDriver;

  constructor(sink: Sink, chain: Chain | undefined, options: WriterOptions) {
    const description = describeSink(sink, !options.keepOpen);
    super({ maxWindow: options.maxWindow });
    const last = checkPipe(chain ? chain(this.outlet) : this.outlet);
    this.driver = new SinkDriver(last as unknown as Input, description, options.signal, this.outlet);
    this.schedule();
  }

  get closed(): Promise<void> {
    return this.driver.closed;
  }

  write(data: string | Uint8Array): boolean {
    if (this.ending) throw writeAfterEnd(this.outlet.position);
    if (typeof data === 'string') {
      this.text += data;
      if (this.text.length >= JOIN_LENGTH) this.encode(false);
    } else if (isUint8Array(data)) {
      this.send(data);
    } else {
      throw badType('data', 'a string or a Uint8Array', data);
    }
    if (!this.scheduled) this.schedule();
    return !this.queue.full && !this.queue.closed;
  }

  async drain(): Promise<void> {
    this.outlet.wake();
    while (this.queue.full) await this.changed();
    await this.check();
  }

  async flush(): Promise<void> {
    if (this.ending) return this.end();
    const flushed = this.driver.nextFlush();
    this.encode(false);
    this.queue.flush();
    this.outlet.wake();
    await flushed;
    await this.check();
  }

  async end(): Promise<void> {
    this.ending = true;
    this.encode(true);
    await this.closeChain();
    await this.closed;
  }

  abort(error?: unknown): Promise<void> {
    return this.driver.abort(error, this.outlet.position);
  }

  override close(): Promise<void> {
    return this.ending ? this.closed.catch(ignore) : this.abort();
  }

  protected override send(bytes: Uint8Array): void {
    this.encode(true);
    if (!this.queue.closed) this.queue.held.append(bytes);
    this.sent();
  }

  /** Moves the joined strings to the queue. Unless `all` is set, half a surrogate pair waits for its other half. */
  private encode(all: boolean): void {
    const { text, queue } = this;
    if (text === '') return;
    const isCut = !all && endsInHighSurrogate(text);
    this.text = isCut ? text.slice(-1) : '';
    if (!queue.closed) queue.held.appendText(isCut ? text.slice(0, -1) : text);
    this.sent();
  }

  private sent(): void {
    if (this.queue.held.hidden >= SEND_SIZE) this.outlet.wake();
    else if (!this.scheduled) this.schedule();
  }

  private schedule(): void {
    this.scheduled = true;
    process.nextTick(() => {
      this.encode(false);
      this.scheduled = false;
      this.outlet.wake();
      this.driver.wake();
    });
  }

  /** Throws if the chain has failed, or has ended before the writer did. */
  private async check(): Promise<void> {
    if (!this.queue.closed) return;
    await this.closed;
    if (!this.ending) throw writeAfterEnd(this.outlet.position);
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
 * Makes a writer of text in any encoding. Bytes that you write are taken as UTF-8. For compressed text, give it a writer as
 * its sink.
 *
 * @example
 * await using out = textOutput(push(file, zip), { encoding: 'utf-16le', bom: true, eol: '\r\n' });
 * out.writeLine('name\tcity');
 * await out.end();
 */
export function textOutput(sink: Sink, options: TextOutputOptions = {}): TextWriter {
  checkPipeOptions(options);
  const { encoding, bom, invalid } = options;
  const eol = checkEol(options.eol);
  const target = targetFor(encoding, bom);
  const isPlain = target.charset === utf8 && !target.bom && invalid === undefined;
  const encode: Chain = (pipe) => encodeText(pipe, { encoding, bom, invalid });
  const writer = new LineWriter(sink, isPlain ? undefined : encode, options);
  writer.eol = eol;
  return writer;
}
