// Running a chain into a sink.
import { asPipe } from '../core/any-pipe.js';
import { type BasePipe, chainOf } from '../core/base-pipe.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { Driver } from '../core/drive.js';
import { type Failure, ignore, PipeError } from '../core/errors.js';
import { checkFlag, checkPipeOptions } from '../core/options.js';
import { bytesOf, type Input } from '../sources/input.js';
import { describeSink, type SinkDescription } from './outlets.js';
import { writing } from './output-pipe.js';
import type { Sink } from './types.js';

/** Drives a chain whose last stage writes to a sink, and tells those who wait how far it has got. */
export class SinkDriver extends Driver<BufferPipe> {
  private settle!: (failure: Failure | undefined) => void;
  /** Settles once the chain has closed. */
  readonly closed = new Promise<Failure | undefined>((resolve) => {
    this.settle = resolve;
  }).then((failure) => {
    if (failure) throw failure.error;
  });
  private readonly flushes: (() => void)[] = [];
  /** How many flushes have reached a loop, and have not yet come through the rest of the chain. */
  private flushesInLoop = 0;

  /**
   * `inlet` is where a writer's chain starts. A generator may loop over it, and the chain that we drive then starts at
   * that generator. So flushes and the close are carried over the gap here.
   */
  constructor(
    input: Input,
    sink: SinkDescription,
    signal: AbortSignal | undefined,
    private readonly inlet?: BasePipe,
  ) {
    if (asPipe(input)?.kind === 'items') {
      throw new TypeError(
        'A chain must end in bytes or text to be written. Add joinLines, toJSONLines, toCSV or joinFrames.',
      );
    }
    super(writing(bytesOf(input, {}), sink, false, { signal }));
    this.closed.catch(ignore);
    if (inlet) inlet.feed.onFlushInLoop = () => this.onFlushInLoop();
  }

  /** Resolves when the next flush has come through, or the chain has closed. */
  nextFlush(): Promise<void> {
    return this.done ? Promise.resolve() : new Promise((resolve) => this.flushes.push(resolve));
  }

  async abort(error: unknown, offset: number): Promise<void> {
    const failure = { error: error ?? new PipeError('ERR_PIPE_CLOSED', 'The writer was aborted.', { offset }) };
    if (!this.done) this.closeChain(failure);
    await this.closed.catch(ignore);
  }

  protected get wantsMore(): boolean {
    return true;
  }

  /** The last stage puts nothing out. */
  protected onData(): boolean {
    return false;
  }

  protected override onFlush(): void {
    this.flushes.shift()?.();
    if (this.flushesInLoop === 0) return;
    this.flushesInLoop--;
    if (this.flushesInLoop > 0) this.flushFromGenerator();
  }

  protected onEnd(): void {
    this.closeChain(undefined);
  }

  protected onError(error: unknown): void {
    this.closeChain({ error });
  }

  private onFlushInLoop(): void {
    this.flushesInLoop++;
    if (this.flushesInLoop === 1) this.flushFromGenerator();
  }

  private flushFromGenerator(): void {
    chainOf(this.pipe).at(-1)!.markFlush();
  }

  private closeChain(failure: Failure | undefined): void {
    this.done = true;
    this.pipe.closeChain({ failure }).then(
      () => this.settle(failure),
      (error: unknown) => this.settle(failure ?? { error }),
    );
    this.inlet?.closeChain({ failure }).catch(ignore);
    for (const resolve of this.flushes.splice(0)) resolve();
  }
}

export function writeAfterEnd(offset: number): PipeError {
  return new PipeError('ERR_PIPE_CLOSED', 'The output has ended, so nothing more can be written.', { offset });
}

/** The options of {@link writeTo}. */
export interface WriteOptions {
  /**
   * Aborting closes the chain, destroys the sink as an error does, and rejects with the signal's reason.
   * @defaultValue none
   */
  signal?: AbortSignal;
  /**
   * `false` leaves the sink open, whatever happens. Stdout, stderr and a bare descriptor always stay open.
   * @defaultValue `true`
   */
  end?: boolean;
}

/**
 * Writes bytes or text to a sink and ends it. Resolves when the sink has taken it all. If the sink fails or closes, the
 * chain is closed at once. If the input fails, what came before is written, and then the sink is destroyed.
 *
 * @example
 * await writeTo(zip(toCSV(orders)), 'orders.csv.gz');
 */
export async function writeTo(input: Input, sink: Sink, options: WriteOptions = {}): Promise<void> {
  checkPipeOptions(options);
  const driver = new SinkDriver(input, describeSink(sink, checkFlag('end', options.end, true)), options.signal);
  driver.wake();
  await driver.closed;
}
