import { PipeError } from './errors.js';
import { Silence } from './silence.js';

/** What is looked at of a chain's source. */
export interface WatchedSource {
  readonly position: number;
  readonly length: number;
  readonly hidden: number;
  readonly waiting: { readonly isStarved: boolean };
  offsetAt(index: number): number;
}

/** `idleTimeout` for one reader. The time runs only while that waits for a source, and whatever arrives starts it anew. */
export class IdleWatch {
  private readonly silence: Silence;
  /** How much had arrived when the silence began. */
  private received: number | undefined;

  constructor(
    reader: { wake(): void },
    private readonly timeout: number,
  ) {
    this.silence = new Silence(reader);
  }

  /** The reader has to wait. Returns the error if its sources have had nothing for too long. */
  noteWait(sources: readonly WatchedSource[]): PipeError | undefined {
    const { silence, timeout } = this;
    const starved = sources.find((source) => source.waiting.isStarved);
    const received =
      starved && sources.reduce((sum, source) => sum + source.position + source.length + source.hidden, 0);
    if (received !== this.received) silence.start(starved ? timeout : Infinity);
    this.received = received;
    if (!starved || !silence.noteWait()) return undefined;
    const offset = starved.offsetAt(starved.length);
    const message = `The input has had nothing after byte ${offset} for idleTimeout (${timeout} ms). Raise idleTimeout to wait longer.`;
    return new PipeError('ERR_PIPE_LIMIT', message, { offset });
  }

  /** The reader is no longer waiting. */
  cancel(): void {
    this.received = undefined;
    this.silence.cancel();
  }
}
