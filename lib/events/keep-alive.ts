import { clearTimeout, setTimeout } from 'node:timers';
import { LinkedFeed } from '../core/base-pipe.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import type { Status } from '../core/links.js';
import type { PipeOptions } from '../core/options.js';

const COMMENT = ':\n\n';

/**
 * Passes on whole events, and adds a comment when they have been waited for too long. It does so only in place of a
 * wait, so comments neither pile up for a slow consumer nor crowd out its events.
 */
class KeepAliveFeed extends LinkedFeed<Buffer, BufferPipe> {
  readonly asyncPart = 'keepAlive';
  private timer: NodeJS.Timeout | undefined;
  private isDue = false;

  constructor(
    input: BufferPipe,
    pipe: BufferPipe,
    private readonly interval: number,
  ) {
    super(input, pipe, undefined);
  }

  fill(): Status {
    const { input, pipe } = this;
    const status = input.poll();
    if (status === 'wait') return this.commentOrWait();
    if (status !== 'data') return status;
    this.stopTimer();
    const count = input.reveal();
    pipe.bytes.append(input.window);
    input.release(count);
    return status;
  }

  override close(destroy: boolean): Promise<void> {
    this.stopTimer();
    return super.close(destroy);
  }

  private commentOrWait(): Status {
    if (this.isDue) {
      this.stopTimer();
      this.pipe.bytes.appendText(COMMENT);
      return 'data';
    }
    this.timer ??= setTimeout(() => this.onSilence(), this.interval).unref();
    this.pipe.shrink();
    return 'wait';
  }

  private onSilence(): void {
    this.isDue = true;
    this.pipe.wake();
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.isDue = false;
  }
}

/** The bytes of `events`, with a comment after each `interval` milliseconds of silence. */
export function keptAlive(events: BufferPipe, interval: number, options: PipeOptions): BufferPipe {
  const pipe = new BufferPipe(options);
  return pipe.open(new KeepAliveFeed(events, pipe, interval), options);
}
