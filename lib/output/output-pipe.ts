import { type BasePipe, chainOf } from '../core/base-pipe.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { type Failure, ignore } from '../core/errors.js';
import { checkFlag, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteOutput, ByteStage } from '../core/stage.js';
import type { BytePipe } from '../core/types.js';
import { isPath, statsOf } from '../sources/file/descriptor.js';
import { bytesOf, type Input, passOn } from '../sources/input.js';
import { describeSink, outletFor, type SinkDescription } from './outlets.js';
import type { Outlet, Sink } from './types.js';

/** The options of {@link outputPipe}. */
export interface OutputOptions extends PipeOptions {
  /**
   * `false` leaves the sink open, whatever happens. Stdout, stderr and a bare descriptor always stay open.
   * @defaultValue `true`
   */
  end?: boolean;
}

class OutputStage implements ByteStage {
  readonly asyncPart = 'outputPipe';
  readonly spansFiles = true;
  pipe: BufferPipe | undefined;
  private state: 'new' | 'writing' | 'ended' = 'new';
  /** How the sink has failed. */
  private failure: Failure | undefined;

  /** With `tee`, the bytes go on downstream as well. */
  constructor(
    private readonly outlet: Outlet,
    private readonly tee: boolean,
  ) {}

  /** So the sink is opened before the input is waited for, and its failure does not wait for the input either. */
  get pending(): boolean {
    return this.state === 'new' || (this.state === 'writing' && this.failure !== undefined);
  }

  transform(window: Buffer, out: ByteOutput): number | Promise<number> {
    if (this.state === 'new') this.start(out);
    if (this.failure) throw this.failure.error;
    const { length } = window;
    if (length === 0) return 0;
    const waiting = this.outlet.write(window);
    if (this.tee) out.push(window);
    return waiting ? waiting.then(() => length) : length;
  }

  async flush(): Promise<void> {
    await this.outlet.flush();
  }

  /** The input's error is the one to report, whatever becomes of the sink. */
  async beforeError(): Promise<void> {
    await this.flush().catch(ignore);
    this.failure = undefined;
  }

  async end(): Promise<void> {
    await this.outlet.end();
    this.state = 'ended';
  }

  async close(): Promise<void> {
    if (this.state !== 'ended') await this.outlet.abort(this.pipe?.life.failure?.error);
  }

  private start(out: ByteOutput): void {
    this.state = 'writing';
    this.outlet.start((error) => {
      this.failure ??= { error };
      out.notify();
    });
  }
}

/** Opening a path empties the file, and so would destroy what is still to be read of it. */
function checkNotInput(path: string | URL, input: BasePipe): void {
  const output = statsOf(path);
  if (!output?.isFile() || output.ino === 0n) return;
  for (const { feed } of chainOf(input)) {
    const stats = feed.inputFile === undefined ? undefined : statsOf(feed.inputFile);
    if (stats?.ino !== output.ino || stats.dev !== output.dev) continue;
    input.closeChain().catch(ignore);
    throw new RangeError(
      `${String(path)} is both the input and the sink. Write to another file, and then rename that.`,
    );
  }
}

/** The pipe that writes `input` to a sink. */
export function writing(input: BufferPipe, sink: SinkDescription, tee: boolean, options: PipeOptions): BufferPipe {
  if (isPath(sink.sink)) checkNotInput(sink.sink, input);
  const stage = new OutputStage(outletFor(sink), tee);
  stage.pipe = passOn(input, options, stage);
  return stage.pipe;
}

/**
 * Makes a byte pipe that writes all that passes through it to `sink`, so it is also a tee. The input's end ends the sink.
 * An error or an early close destroys it, so that what it got cannot be taken for the whole.
 *
 * @example
 * const lines = await countLines(outputPipe(response, fs.createWriteStream('copy.txt')));
 */
export function outputPipe(input: Input, sink: Sink, options: OutputOptions = {}): BytePipe {
  checkPipeOptions(options);
  const description = describeSink(sink, checkFlag('end', options.end, true));
  return writing(bytesOf(input, options), description, true, options);
}
