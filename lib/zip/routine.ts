import type { ByteOutput, ByteStage } from '../core/stage.js';
import { EMPTY } from '../core/window-buffer.js';
import { ZLIB_PART } from './formats.js';

/**
 * A stage written as straight-line code. It yields `'input'` to wait for more, a promise to wait for that, and
 * `'output'` to let the consumer have what it pushed.
 */
export type Routine<R = void> = Generator<'input' | 'output' | Promise<void>, R>;

/** Runs a routine as a stage, and is the routine's view of the input and the output. */
export class RoutineStage implements ByteStage {
  readonly asyncPart = ZLIB_PART;
  pending = false;
  out!: ByteOutput;
  /** The input that is not yet consumed. It is good until the routine yields `'input'`. */
  window = EMPTY;
  atEnd = false;
  private routine: Routine | undefined;
  private consumed = 0;

  /** `companion` is reset and closed with the stage. */
  constructor(
    private readonly start: (io: RoutineStage) => Routine,
    private readonly companion?: Pick<ByteStage, 'reset' | 'close'>,
  ) {}

  /** The offset of the window's first byte. */
  get offset(): number {
    return this.out.offsetOf(this.consumed);
  }

  consume(count: number): void {
    this.consumed += count;
    this.window = this.window.subarray(count);
  }

  /** Waits until the window has `count` bytes, and returns false if the input ends first. */
  *need(count: number): Routine<boolean> {
    while (this.window.length < count && !this.atEnd) yield 'input';
    return this.window.length >= count;
  }

  transform(window: Buffer, out: ByteOutput): number | Promise<number> {
    this.window = window;
    this.out = out;
    this.consumed = 0;
    this.routine ??= this.start(this);
    const { value, done } = this.routine.next();
    const { consumed } = this;
    this.pending = !done && value !== 'input';
    if (done) out.finish();
    return typeof value === 'object' ? value.then(() => consumed) : consumed;
  }

  end(): number {
    this.atEnd = true;
    this.pending = true;
    return 0;
  }

  reset(): void {
    this.stop();
    this.atEnd = false;
    this.pending = false;
    this.companion?.reset?.();
  }

  close(): void | PromiseLike<void> {
    this.stop();
    return this.companion?.close?.();
  }

  private stop(): void {
    this.routine?.return();
    this.routine = undefined;
  }
}
