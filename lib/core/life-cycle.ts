import type { Failure } from './errors.js';

/**
 * Where a pipe is in its life.
 *
 * - `open`: its feed may have more.
 * - `ended`: its feed has reported the end or an error. A poll gives what is still hidden, and then that.
 * - `finished`: it has ended, and its feed is closed. The window stays readable.
 * - `stopped`: it was cut off before that, or is about to close. A poll throws.
 * - `closed`: it has stopped, and its feed is closed.
 */
type State = 'open' | 'ended' | 'finished' | 'stopped' | 'closed';

/** What can happen to a pipe. `restart` is a jump of its input, and `reopen` gives a finished file a new feed for one. */
type Move = 'end' | 'stop' | 'closeFeed' | 'restart' | 'reopen';

const MOVES: Record<State, Partial<Record<Move, State>>> = {
  open: { end: 'ended', stop: 'stopped', restart: 'open' },
  ended: { closeFeed: 'finished', stop: 'stopped', restart: 'open' },
  finished: { stop: 'closed', reopen: 'ended' },
  stopped: { closeFeed: 'closed' },
  closed: {},
};

/** A pipe's state, and why it came to it. */
export class LifeCycle {
  state: State = 'open';
  /** The error that ended or stopped the pipe. */
  failure: Failure | undefined;
  /** What closing threw at once, for those who cannot wait for its promise. */
  closeFailure: Failure | undefined;
  /** `close` was called on this very pipe, as by `break`. A loop over it then ends without an error. */
  closedByOwner = false;
  /** How often its input has jumped. */
  restarts = 0;
  /** The latest of them was a seek. */
  hasSought = false;

  get isStopped(): boolean {
    return this.state === 'stopped' || this.state === 'closed';
  }

  get isFeedClosed(): boolean {
    return this.state === 'finished' || this.state === 'closed';
  }

  /** Makes a move if it is legal now, and returns whether it was. So whatever goes with a move happens once. */
  move(move: Move): boolean {
    const next = MOVES[this.state][move];
    if (next) this.state = next;
    return next !== undefined;
  }

  /** Takes a step of closing at once, and gives whatever it returns or throws as a promise. */
  async attemptToClose(step: () => void | PromiseLike<void>): Promise<void> {
    let closing;
    try {
      closing = step();
    } catch (error) {
      this.closeFailure ??= { error };
      throw error;
    }
    await closing;
  }

  /** Ends the pipe with an error. The first one stays. */
  fail(error: unknown): void {
    this.failure ??= { error };
    this.move('end');
  }
}
