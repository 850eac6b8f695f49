import type { Failure } from '../core/errors.js';
import type { ByteOutput, ByteStage } from '../core/stage.js';
import { Waiting } from '../core/waiting.js';
import { copyOf, WindowBuffer } from '../core/window-buffer.js';
import type { Compressor, Sequel } from './compressors.js';
import { ZLIB_PART } from './formats.js';

/** The input is cut into blocks of this size, whatever its chunks, so that each trip to the thread pool is worth it. */
const BLOCK_SIZE = 256 * 1024;

/** Checked options. */
export interface ZipSettings {
  readonly createCompressor: () => Compressor;
  /** How many blocks are worked on at once. */
  readonly threads: number;
  /** The kinds of flush that leave the stream open. The first lets a peer decode all that came before. */
  readonly flushKinds: readonly number[];
  readonly flushAfter: number | undefined;
}

/** The work on one block. */
interface Job {
  /** Is gone once it has been called. */
  start: (() => Promise<Buffer[]>) | undefined;
  outcome: Buffer[] | Failure | undefined;
}

/** Compresses in the background while it reads on, with two blocks for each thread at most. */
export class ZipStage implements ByteStage {
  readonly asyncPart = ZLIB_PART;
  /** The kinds of the flushes that are on their way here, where their caller has named them. */
  readonly announcedFlushes: number[] = [];
  private compressor: Compressor | undefined;
  /** The start of the next block. */
  private readonly held = new WindowBuffer();
  private jobs: Job[] = [];
  private readonly jobDone = new Waiting();
  /** Input has come since the last flush. */
  private isUnflushed = false;
  /** A flush, an error or the end follows once all jobs are out. */
  private isDraining = false;

  constructor(readonly settings: ZipSettings) {}

  get pending(): boolean {
    return this.waitsForJobs || this.jobs.at(0)?.outcome !== undefined;
  }

  /** It takes no input until the first job is out, however many of the later ones are done. */
  private get waitsForJobs(): boolean {
    return this.jobs.length >= (this.isDraining ? 1 : 2 * this.settings.threads);
  }

  transform(window: Buffer, out: ByteOutput): number | Promise<number> {
    const { held, jobs, settings } = this;
    const hasPushed = this.pushFinished(out);
    this.isDraining &&= jobs.length > 0;
    if (this.waitsForJobs) return hasPushed ? 0 : this.jobDone.next().then(() => 0);
    const count = Math.min(window.length, BLOCK_SIZE - held.hidden);
    if (count === 0) return 0;
    if (!this.isUnflushed && settings.flushAfter !== undefined) out.wakeAfter(settings.flushAfter);
    this.isUnflushed = true;
    held.append(window.subarray(0, count));
    if (held.hidden === BLOCK_SIZE) this.submit('more', out);
    return count;
  }

  wake(_window: Buffer, out: ByteOutput): void {
    if (this.isUnflushed) this.submit(this.settings.flushKinds[0], out);
  }

  flush(_window: Buffer, out: ByteOutput): void {
    this.submit(this.announcedFlushes.shift() ?? this.settings.flushKinds[0], out);
    this.isDraining = true;
  }

  beforeError(window: Buffer, out: ByteOutput): void {
    this.wake(window, out);
    this.isDraining = true;
  }

  end(_window: Buffer, out: ByteOutput): void {
    this.submit('end', out);
    this.isDraining = true;
  }

  reset(): void {
    this.close();
    this.isUnflushed = false;
    this.isDraining = false;
  }

  close(): void {
    this.compressor?.destroy();
    this.compressor = undefined;
    this.held.clear();
    this.jobs = [];
  }

  /** Puts out the finished jobs at the head of the queue, and returns whether there were any. */
  private pushFinished(out: ByteOutput): boolean {
    const { jobs } = this;
    const { length } = jobs;
    for (let outcome = jobs.at(0)?.outcome; outcome; outcome = jobs.at(0)?.outcome) {
      if (!Array.isArray(outcome)) throw outcome.error;
      for (const chunk of outcome) out.push(chunk);
      jobs.shift();
    }
    return jobs.length < length;
  }

  private submit(sequel: Sequel, out: ByteOutput): void {
    const { held, jobs, settings } = this;
    this.compressor ??= settings.createCompressor();
    const start = this.compressor.prepare(copyOf(held.unread), sequel);
    held.clear();
    this.isUnflushed = sequel === 'more';
    jobs.push({ start, outcome: undefined });
    this.startNextJob(out);
  }

  private startNextJob(out: ByteOutput): void {
    const { jobs } = this;
    const running = jobs.filter((job) => !job.start && !job.outcome).length;
    const job = jobs.find(({ start }) => start);
    if (!job || running === this.settings.threads) return;
    const finish = (outcome: Buffer[] | Failure): void => {
      job.outcome = outcome;
      if (jobs === this.jobs) this.startNextJob(out);
      this.jobDone.notify();
      out.notify();
    };
    job.start!().then(finish, (error: unknown) => finish({ error }));
    job.start = undefined;
  }
}
