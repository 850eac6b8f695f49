import { BufferPipe } from '../core/buffer-pipe.js';
import { ignore } from '../core/errors.js';
import type { Feed, Status } from '../core/links.js';
import { checkPipeOptions, type PipeOptions } from '../core/options.js';
import { REVEAL_SIZE } from '../core/pipe-window.js';
import type { BytePipe, Pipe } from '../core/types.js';
import { WindowBuffer } from '../core/window-buffer.js';
import { bytesOf, type Input, passOn } from '../sources/input.js';

/** How much space one `extend` of an inlet gives, unless more is asked for. */
const SPACE = 16 * 1024;
/** How many bytes may wait in a valve before its writer should wait too. */
const HIGH_WATER = REVEAL_SIZE / 2;

/**
 * The bytes between an inlet and the pipe that they come out of, and that pipe's feed. They wait here, and not in that
 * pipe, because its window may be on loan to a stage at the moment they are written.
 */
class ValveQueue implements Feed {
  readonly asyncPart = 'a holding valve';
  readonly held = new WindowBuffer();
  /** No more bytes will come. */
  ended = false;
  /** The pipe has closed, so bytes have nowhere to go. */
  closed = false;
  /** For each flush that has not been passed on, how many of the held bytes come before it. */
  private flushes: number[] = [];

  constructor(
    readonly pipe: BufferPipe,
    private readonly inlet: Inlet,
  ) {}

  get full(): boolean {
    return this.held.hidden >= HIGH_WATER;
  }

  flush(): void {
    this.flushes.push(this.held.hidden);
  }

  fill(): Status {
    const { held, pipe } = this;
    if (this.flushes[0] === 0) {
      this.flushes.shift();
      return 'flush';
    }
    const count = Math.min(held.hidden, this.flushes[0] ?? Infinity, REVEAL_SIZE);
    if (count === 0) {
      held.shrink();
      pipe.shrink();
      return this.ended ? 'end' : 'wait';
    }
    held.reveal(count);
    pipe.bytes.append(held.window);
    held.release(count);
    this.flushes = this.flushes.map((before) => before - count);
    this.inlet.wake();
    return 'data';
  }

  close(): void {
    this.closed = true;
    this.held.clear();
    this.inlet.outletClosed();
  }
}

/** The writing end of a holding valve. Its window is space to fill, and what is released goes downstream. */
export class Inlet extends BufferPipe {
  protected readonly queue: ValveQueue;

  constructor(options: PipeOptions) {
    super(options);
    const outlet = new BufferPipe(options);
    outlet.ownValve = this;
    this.queue = new ValveQueue(outlet, this);
    this.open({ asyncPart: 'a holding valve', fill: () => this.addSpace(), close: () => this.endData() }, {});
    outlet.open(this.queue, options);
  }

  get outlet(): BufferPipe {
    return this.queue.pipe;
  }

  override reveal(hint = 0): number {
    // Pooled memory has held other pipes' bytes, so new space is zeroed.
    const more = Math.min(hint, this.maxWindow - this.length) - this.hidden;
    if (more > 0) this.addZeros(more);
    return super.reveal(hint);
  }

  outletClosed(): void {
    this.closeChain({ failure: this.outlet.life.failure }).catch(ignore);
  }

  /** Sends bytes downstream. */
  protected send(bytes: Uint8Array): void {
    if (!this.queue.closed) this.queue.held.append(bytes);
    this.queue.pipe.wake();
  }

  protected override drop(count: number): void {
    const bytes = this.window.subarray(0, count);
    super.drop(count);
    this.send(bytes);
  }

  private addSpace(): Status {
    if (this.queue.full) return 'wait';
    this.addZeros(SPACE);
    return 'data';
  }

  private addZeros(count: number): void {
    this.bytes.reserve(count).fill(0);
    this.bytes.commit(count);
  }

  private endData(): void {
    this.queue.ended = true;
    this.queue.pipe.wake();
  }
}

/** A byte pipe that is known to have a valve. */
export interface ValvePipe extends BytePipe {
  /** The marked pipe, or the inlet: there `extend` gets zeroed space, `release` sends it, and `close` ends the data. */
  readonly valve: Pipe;
}

/**
 * Makes a byte pipe whose data comes from its `valve`, so that stages written for reading serve for writing. Every stage
 * forwards `valve`. The inlet's `extend` waits while much is unread. For most uses, `push` is the easier way.
 *
 * @example
 * const chain = outputPipe(zip(holdingValve()), file);
 * const done = drain(chain);
 * await chain.valve.extend(5);
 * chain.valve.release(chain.valve.window.write('hello'));
 * await chain.valve.close();
 * await done;
 */
export function holdingValve(options: Omit<PipeOptions, 'keepOpen'> = {}): ValvePipe {
  checkPipeOptions(options);
  return new Inlet(options).outlet as BufferPipe & ValvePipe;
}

/**
 * Marks a point in a chain: downstream of it, `valve` is the byte pipe at this point.
 *
 * @example
 * const lines = byLine(unzip(simpleValve(openFile(path))));
 * const compressedBytesRead = lines.valve.position;
 */
export function simpleValve(input: Input, options: PipeOptions = {}): ValvePipe {
  const bytes = bytesOf(input, options);
  const pipe = passOn(bytes, options);
  pipe.ownValve = bytes;
  return pipe as BufferPipe & ValvePipe;
}
