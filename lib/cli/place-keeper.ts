import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../core/errors.js';
import type { ItemPipe } from '../index.js';
import type { Output } from './output.js';
import type { StateFile } from './state-file.js';

/** The pause between two looks at the place, which also moves without a line when the log goes on to another file. */
const SAVE_INTERVAL_MS = 100;
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Keeps the checkpoint of `lines` in a state file, never ahead of what has been written. */
export class PlaceKeeper {
  /** The signal that stopped the lines. */
  private signal: NodeJS.Signals | undefined;

  constructor(
    private readonly lines: ItemPipe<string>,
    private readonly output: Output,
    private readonly state: StateFile,
  ) {}

  /** Calls `print` for each line. It must hand the line to the output before it returns. */
  async run(print: (line: string) => unknown): Promise<void> {
    await this.save();
    for (const signal of SIGNALS) process.on(signal, this.onSignal);
    try {
      const over = new AbortController();
      const printing = this.lines.forEach(print).finally(() => over.abort());
      const results = await Promise.allSettled([this.saveUntil(over.signal), printing]);
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    } finally {
      this.unwatchSignals();
    }
    if (this.signal) process.kill(process.pid, this.signal);
  }

  /** Saves again and again, and once more when the lines are over, however they ended. */
  private async saveUntil(signal: AbortSignal): Promise<void> {
    try {
      while (!signal.aborted) {
        await this.save();
        await sleep(SAVE_INTERVAL_MS, undefined, { signal }).catch(ignore);
      }
      await this.save();
    } finally {
      await this.lines.close();
    }
  }

  /** The place is taken first, so the lines before it are among those that are then confirmed. */
  private async save(): Promise<void> {
    const checkpoint = await this.lines.checkpoint();
    if (this.state.holds(checkpoint)) return;
    await this.output.confirm();
    await this.state.write(checkpoint);
  }

  private unwatchSignals(): void {
    for (const signal of SIGNALS) process.off(signal, this.onSignal);
  }

  /** A second signal ends the process at once, in case nobody takes the output. */
  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.signal = signal;
    this.unwatchSignals();
    this.lines.close().catch(ignore);
  };
}
