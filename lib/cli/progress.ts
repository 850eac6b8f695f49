import type { Pipe } from '../index.js';
import { escapeControls } from './messages.js';

/** A job that ends sooner than this shows no progress at all. */
const DELAY_MS = 700;
const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`;

/** Keeps a line on the terminal's stderr up to date with how far a file has been read. */
export class Progress {
  private timer: NodeJS.Timeout | undefined;
  private shown = false;

  start(name: string, source: Pipe, size: number | undefined): void {
    const began = performance.now();
    const from = source.position;
    const show = (): void => {
      const { position } = source;
      const share = size ? ` of ${megabytes(size)} (${Math.floor((100 * position) / size)}%)` : '';
      const rate = megabytes((1000 * (position - from)) / (performance.now() - began));
      const line = `${escapeControls(name)}: ${megabytes(position)}${share}, ${rate}/s`;
      // A line that wraps could not be erased.
      process.stderr.write(`\r\x1b[K${line.slice(1 - (process.stderr.columns || 80))}`);
      this.shown = true;
      this.timer = setTimeout(show, 200).unref();
    };
    this.timer = setTimeout(show, DELAY_MS).unref();
  }

  /** Clears the line, so that something else can be printed. */
  erase(): void {
    if (this.shown) process.stderr.write('\r\x1b[K');
    this.shown = false;
  }

  stop(): void {
    clearTimeout(this.timer);
    this.erase();
  }
}
