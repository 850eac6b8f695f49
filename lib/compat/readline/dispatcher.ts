import type { EventEmitter } from 'node:events';
import type { ArrayPipe } from '../../core/array-pipe.js';
import { attach } from '../../core/attach.js';
import { BufferPipe } from '../../core/buffer-pipe.js';
import { Driver, giveNoTurns } from '../../core/drive.js';
import { ignore } from '../../core/errors.js';
import { ByteFormat } from '../../lines/format.js';
import type { LineSettings } from '../../lines/options.js';
import { LineScanner } from '../../lines/scanner.js';
import { ByteFeed } from '../../sources/chunks/byte-feed.js';
import type { StreamDescription } from '../../sources/stream/describe-stream.js';
import { InterfaceInput } from './input.js';
import { type Demand, Pacer } from './pacer.js';
import type { Readers } from './readers.js';

/** What a dispatcher needs of the interface that it works for. */
export interface Host {
  readonly owner: EventEmitter;
  readonly description: StreamDescription;
  readonly readers: Readers;
  readonly settings: LineSettings;
  readonly maxBacklog: number;
  /** Someone waits for `close` or for an error. */
  readonly isEndAwaited: boolean;
  /** The last line has been taken. */
  onEnd(): void;
  onError(error: unknown): void;
  /** No line has been taken for a while. */
  onStall(input: InterfaceInput): void;
}

/**
 * Cuts the input into lines and gives each to its reader, from when an interface takes hold of the input until it lets go.
 * A line leaves the pipe only when a reader is there to take it, or when the backlog overflows.
 */
export class Dispatcher extends Driver<ArrayPipe<string>> implements Demand {
  readonly input: InterfaceInput;
  readonly pacer: Pacer;
  /** How many lines have been dropped. */
  private dropped = 0;
  /** `dropped` as it was when a reader was last told of it. */
  private reported = 0;
  private readonly bytes: BufferPipe;
  private readonly scanner: LineScanner<Buffer>;
  private readonly readers: Readers;

  constructor(private readonly host: Host) {
    const { description, settings } = host;
    const input = new InterfaceInput(description);
    const bytes = new BufferPipe({});
    const scanner = new LineScanner(new ByteFormat(bytes, settings), settings);
    if (description.isNetwork) bytes.facts.origin = 'protocol';
    bytes.open(new ByteFeed(bytes, input), {});
    super(attach(bytes, scanner, {}) as ArrayPipe<string>);
    this.input = input;
    this.bytes = bytes;
    this.scanner = scanner;
    this.readers = host.readers;
    this.pacer = new Pacer(input, this, host.maxBacklog);
    // As with readline, a chunk's lines are out before its other listeners have it, and before the input's end.
    giveNoTurns(this.pipe);
    input.onChange = () => this.wake();
  }

  get taken(): number {
    return this.pipe.position - this.dropped;
  }

  get hasUnread(): boolean {
    const { pipe, bytes } = this;
    return pipe.hasItem || this.input.size > 0 || bytes.length + bytes.hidden > pipe.deliveredInput;
  }

  get hasLine(): boolean {
    return this.pipe.hasItem;
  }

  get hasLoop(): boolean {
    return this.readers.loop !== undefined;
  }

  get isPaused(): boolean {
    return this.readers.isPaused;
  }

  get hasLostListeners(): boolean {
    const { readers } = this;
    return readers.hadListener && !readers.hasListener && !readers.loop && this.host.isEndAwaited;
  }

  get isEndAwaited(): boolean {
    return this.host.isEndAwaited;
  }

  /** Takes a line for the loop, and shows it to the listeners. */
  takeLine(): string {
    const line = this.pipe.takeItem();
    if (this.readers.hasListener) this.host.owner.emit('line', line);
    return line;
  }

  /** How many lines have been dropped since this was last asked. */
  takeDropCount(): number {
    const count = this.dropped - this.reported;
    this.reported = this.dropped;
    return count;
  }

  /** Stops reading, and leaves the input with the bytes after the last line delivered. */
  letGo(): void {
    this.done = true;
    this.pacer.stop();
    this.input.afterCR ||= this.scanner.afterCR && !this.pipe.hasItem;
    this.pipe.close().catch(ignore);
  }

  /** Nothing is cut while a loop's body is at work: reaching the end would close the interface under it. */
  protected get wantsMore(): boolean {
    const { readers } = this;
    return readers.isAsking || (!readers.loop && !readers.isPaused) || this.pacer.mustDrop;
  }

  protected onData(): boolean {
    const { readers } = this;
    const { question, loop } = readers;
    if (!readers.isAsking) return this.dropLines();
    if (question) question.answer(this.pipe.takeItem());
    else if (!loop) this.emitLines();
    else if (loop.requests.length > 0) loop.requests.shift()?.resolve({ value: this.takeLine(), done: false });
    else loop.seen?.push(this.takeLine());
    return true;
  }

  protected onEnd(): void {
    this.host.onEnd();
  }

  protected onError(error: unknown): void {
    this.host.onError(error);
  }

  protected override onRest(): void {
    const { pacer } = this;
    if (this.readers.isAsking) return pacer.flow();
    pacer.idle();
    if (pacer.isStalled) this.host.onStall(this.input);
  }

  /** Emits lines for as long as no listener changes who is to have them. */
  private emitLines(): void {
    const { pipe, readers } = this;
    const { owner } = this.host;
    do {
      owner.emit('line', pipe.takeItem());
    } while (pipe.hasItem && readers.hasListener && !readers.isPaused && !readers.question && !readers.loop);
  }

  private dropLines(): boolean {
    const { pipe } = this;
    if (!this.pacer.mustDrop) return false;
    while (pipe.hasItem) {
      pipe.takeItem();
      this.dropped++;
    }
    return true;
  }
}
