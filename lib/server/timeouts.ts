import { PipeError } from '../core/errors.js';
import { unsentBytes } from '../core/node-internals.js';
import { Silence } from '../core/silence.js';
import type { Link } from './link.js';
import type { Requests } from './requests.js';
import type { Settings } from './settings.js';

/** `idleTimeout` and `requestTimeout` for one connection. Each method gives the error once its time is up. */
export class Timeouts {
  private readonly idle: Silence;
  private readonly request: Silence;
  /** What had arrived and drained when the peer was last seen to move; or nothing, while it is not waited for. */
  private progress: number | undefined;
  /** What the socket had yet to send by then. */
  private unsent = 0;
  /** The offset of the request that is being timed. */
  private timedOffset: number | undefined;

  constructor(
    owner: { wake(): void },
    private readonly settings: Settings,
  ) {
    this.idle = new Silence(owner);
    this.request = new Silence(owner);
  }

  /** `isWaiting` says that it is the peer's turn, to send or to read. */
  checkIdle(isWaiting: boolean, requests: Requests, link: Link): PipeError | undefined {
    const { idleTimeout } = this.settings;
    const progress = isWaiting ? requests.received + link.drains : undefined;
    if (progress === this.progress) {
      if (!this.idle.noteWait()) return undefined;
      if (unsentBytes(link.output) >= this.unsent) {
        return timedOut('The peer has done nothing since', requests.items.offset, 'idleTimeout', idleTimeout);
      }
    }
    this.progress = progress;
    this.unsent = unsentBytes(link.output);
    this.idle.start(isWaiting ? idleTimeout : Infinity);
    this.idle.noteWait();
    return undefined;
  }

  checkRequest(requests: Requests): PipeError | undefined {
    const { requestTimeout } = this.settings;
    if (requestTimeout === Infinity || !requests.source.isWaiting) return undefined;
    const offset = requests.isLent || requests.isInsideRequest ? requests.items.offset : undefined;
    // A payload and the request after it have the same offset.
    const key = requests.isLent ? -1 - offset! : offset;
    if (key !== this.timedOffset) this.request.start(offset === undefined ? Infinity : requestTimeout);
    this.timedOffset = key;
    if (!this.request.noteWait()) return undefined;
    return timedOut('The peer has not finished its request at', offset!, 'requestTimeout', requestTimeout);
  }

  cancel(): void {
    this.idle.cancel();
    this.request.cancel();
  }
}

function timedOut(what: string, offset: number, option: string, milliseconds: number): PipeError {
  const message = `${what} byte ${offset} for ${option} (${milliseconds} ms). Raise ${option} to wait longer.`;
  return new PipeError('ERR_PIPE_LIMIT', message, { offset });
}
