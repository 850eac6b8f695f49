import type { BufferPipe } from '../core/buffer-pipe.js';
import { Driver } from '../core/drive.js';
import type { Failure } from '../core/errors.js';

/** Drives a writer's chain, whose last stage writes to the sink, and tells those who wait how far it has got. */
export class SinkDriver extends Driver<BufferPipe> {
  private settle!: (failure: Failure | undefined) => void;
  /** Resolves to the chain's failure, if any, once it has closed. */
  readonly outcome = new Promise<Failure | undefined>((resolve) => {
    this.settle = resolve;
  });
  private readonly flushes: (() => void)[] = [];

  /** Resolves when the next flush has come through, or the chain has closed. */
  nextFlush(): Promise<void> {
    return this.done ? Promise.resolve() : new Promise((resolve) => this.flushes.push(resolve));
  }

  abort(error: unknown): void {
    if (!this.done) this.closeChain({ error });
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
  }

  protected onEnd(): void {
    this.closeChain(undefined);
  }

  protected onError(error: unknown): void {
    this.closeChain({ error });
  }

  private closeChain(failure: Failure | undefined): void {
    this.done = true;
    this.pipe.closeChain({ failure }).then(
      () => this.settle(failure),
      (error: unknown) => this.settle(failure ?? { error }),
    );
    for (const resolve of this.flushes.splice(0)) resolve();
  }
}
