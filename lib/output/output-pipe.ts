import type { BufferPipe } from '../core/buffer-pipe.js';
import { checkFlag, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteOutput, ByteStage } from '../core/stage.js';
import type { BytePipe } from '../core/types.js';
import { bytesOf, type Input, passOn } from '../sources/input.js';
import { describeSink, outletFor } from './outlets.js';
import type { Outlet, Sink } from './types.js';

/** The options of {@link outputPipe}. */
export interface OutputOptions extends PipeOptions {
  /** `false` leaves the sink open, whatever happens. Stdout, stderr and a bare descriptor always stay open. */
  end?: boolean;
}

class OutputStage implements ByteStage {
  readonly asyncPart = 'outputPipe';
  readonly spansFiles = true;
  pipe: BufferPipe | undefined;
  private ended = false;

  /** With `tee`, the bytes go on downstream as well. */
  constructor(
    private readonly outlet: Outlet,
    private readonly tee: boolean,
  ) {}

  transform(window: Buffer, out: ByteOutput): number | Promise<number> {
    const { length } = window;
    const waiting = this.outlet.write(window);
    if (this.tee) out.push(window);
    return waiting ? waiting.then(() => length) : length;
  }

  async flush(): Promise<void> {
    await this.outlet.flush();
  }

  async end(): Promise<void> {
    await this.outlet.end();
    this.ended = true;
  }

  async close(): Promise<void> {
    if (!this.ended) await this.outlet.abort(this.pipe?.life.failure?.error);
  }
}

/** The pipe that writes `input` to an outlet. */
export function writing(input: BufferPipe, outlet: Outlet, tee: boolean, options: PipeOptions): BufferPipe {
  const stage = new OutputStage(outlet, tee);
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
  return writing(bytesOf(input, options), outletFor(description), true, options);
}
