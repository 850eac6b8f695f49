import { type Failure, ignore, PipeError } from './errors.js';
import { IdleWatch } from './idle-watch.js';
import { LifeCycle } from './life-cycle.js';
import type { Feed, Jump, Marker, Reader, Status } from './links.js';
import { checkCount, type PipeOptions } from './options.js';
import { PipeWindow } from './pipe-window.js';
import type { Pipe, Sequence, SyncPipe } from './types.js';
import { onAbort, PipeWaiting } from './waiting.js';

/** How much work one call of a feed counts for, so that tiny or empty chunks let the event loop turn too. */
const FILL_COST = 256;

/** Why a chain is closed. */
interface Closing {
  /** A connection is destroyed, and not handed back. */
  readonly destroy?: boolean;
  /** What later reads throw: `ERR_PIPE_CLOSED` without it. */
  readonly failure?: Failure;
}

/**
 * A window as a link in a chain: `feed` fills it, and `reader` reads it.
 *
 * `poll` is the only way to ask for more, and it never waits. It travels upstream, and gives `'wait'` if the source has
 * nothing. The source later calls `wake`, which travels downstream. So a wait costs one promise however long the chain
 * is, and closing never has a promise to cancel.
 *
 * A chain closes from the pipe that is being read towards its source, each feed closing its own input:
 *
 * - At the end or an error, a loop or `extend` calls `finish`, and the window stays readable. A `Driver` has no use for
 *   the window and closes the pipe. A `read…` function leaves it open.
 * - On `break`, or when a loop's body throws, the loop calls `close`. A signal, or a reader that closes, calls
 *   `closeChain`.
 * - Under `keepOpen`, a feed leaves its input just after the last item delivered, and open: see `unlinkInput`.
 */
export abstract class BasePipe<W extends Sequence = Sequence> extends PipeWindow<W> implements Pipe<W>, Reader {
  readonly life = new LifeCycle();
  feed!: Feed;
  /** The pipe that the feed reads. A source has none. */
  input: BasePipe | undefined;
  reader: Reader | undefined;
  /** What `valve` gives from here on downstream. */
  ownValve: Pipe | undefined;
  /** A stage made this pipe around its raw input. It closes with that stage, and honours `keepOpen` itself. */
  implicit = false;
  readonly waiting = new PipeWaiting();
  idleWatch: IdleWatch | undefined;
  /** The hidden elements are held back, so that more can join them. See `JoiningPipe`. */
  protected isJoining = false;
  /** What the feed has reported, which comes after the hidden elements. */
  private marker: Marker | undefined;
  /** Once `life` says that the feed is closed: settles when that work is done. */
  private feedClosed!: Promise<void>;
  private unwatchSignal: (() => void) | undefined;

  get valve(): Pipe | undefined {
    return this.ownValve ?? this.input?.valve;
  }

  /** Connects the feed, and starts to watch the signal. */
  open(feed: Feed, { signal, idleTimeout = Infinity }: PipeOptions): this {
    this.feed = feed;
    if (idleTimeout !== Infinity) this.idleWatch = new IdleWatch(this, idleTimeout);
    if (!signal) return this;
    const abort = (): void => {
      this.closeChain({ destroy: true, failure: { error: signal.reason } }).catch(ignore);
    };
    if (signal.aborted) abort();
    else this.unwatchSignal = onAbort(signal, abort);
    return this;
  }

  /** Makes sure that no stage is reading this pipe. */
  claim(): this {
    if (this.reader && !this.reader.giveWay?.()) {
      throw new TypeError('Another stage is reading this pipe. Give that stage keepOpen: true to read on after it.');
    }
    return this;
  }

  /**
   * Runs the feed until elements are hidden (`'data'`) or there is something else to report. A failure is thrown. `wanted`
   * is how many items the caller would take at once, for a feed that makes none unasked.
   */
  poll(wanted = 1): Status {
    const { life, waiting } = this;
    while (!life.isStopped) {
      if (waiting.needsTurn) {
        waiting.requestTurn(this);
        return 'wait';
      }
      const { hidden, marker } = this;
      const isFeedDone = marker !== undefined || life.state !== 'open';
      if (hidden > 0 && (isFeedDone || !this.isJoining)) return 'data';
      if (life.failure) break;
      if (life.state !== 'open') return 'end';
      if (marker) {
        this.marker = undefined;
        return marker;
      }
      if (!this.fill(wanted)) return this.hidden > 0 && !this.isJoining ? 'data' : 'wait';
    }
    life.failure ??= { error: this.closedError() };
    throw life.failure.error;
  }

  /** Resolves at the next `wake`. */
  changed(): Promise<void> {
    return this.waiting.next();
  }

  wake(): void {
    this.waiting.notify();
    this.reader?.wake();
  }

  /** Puts a flush behind the hidden elements, as if the feed had reported one. */
  markFlush(): void {
    this.marker = 'flush';
    this.wake();
  }

  override reveal(hint = 0): number {
    const count = super.reveal(hint);
    this.waiting.addWork(count);
    return count;
  }

  async extend(hint = 0): Promise<number> {
    if (hint !== Infinity) checkCount('hint', hint);
    this.claim();
    try {
      const wanted = hint || Infinity;
      for (let status = this.poll(wanted); status !== 'end'; status = this.poll(wanted)) {
        if (status === 'data') return this.reveal(hint);
        if (status === 'wait') await this.changed();
      }
      if (!this.feed.endSeen?.()) await this.finish();
      return 0;
    } catch (error) {
      this.life.fail(error);
      await this.finish().catch(ignore);
      throw error;
    }
  }

  abstract sync(): SyncPipe<W>;

  through<R, A extends unknown[]>(stage: (pipe: this, ...args: A) => R, ...args: A): R {
    return stage(this, ...args);
  }

  restart(jump: Jump): void {
    if (!this.life.move('restart')) return;
    this.life.failure = undefined;
    this.marker = undefined;
    this.clear();
    this.feed.restart?.();
    this.tellOfJump(jump);
  }

  /** Makes every later poll throw, here and downstream. Those who wait find out when `closeChain` wakes them. */
  stop(failure: Failure | undefined): void {
    const { life } = this;
    if (!life.move('stop')) return;
    life.failure = failure ?? life.failure;
    this.reader?.stop?.(life.failure);
  }

  giveWay(): boolean {
    if (!this.feed.keepsInputOpen) return false;
    this.closeChain().catch(ignore);
    return true;
  }

  /** Closes the chain after a poll has given the end or thrown, and keeps the window. */
  finish(): Promise<void> {
    this.ownWindow();
    return this.closeFeed(false);
  }

  close(): Promise<void> {
    this.life.closedByOwner = true;
    return this.closeChain();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Closes the chain and clears the window, but for whole items. The input is ready for a next reader as soon as this
   * returns; the promise is for freeing what takes time. Readers are woken last, so that none closes in the meantime.
   */
  closeChain({ destroy = false, failure }: Closing = {}): Promise<void> {
    this.stop(failure);
    const closed = this.closeFeed(destroy);
    this.clear();
    this.wake();
    return closed;
  }

  protected tellOfJump(jump: Jump): void {
    this.life.restarts++;
    this.life.hasSought = jump === 'seek';
    if (jump === 'seek' || this.kind !== 'items') this.reader?.restart?.(jump);
  }

  protected closedError(): PipeError {
    const offset = this.offsetAt(0);
    return new PipeError('ERR_PIPE_CLOSED', `The pipe was closed at byte ${offset}, before its end.`, { offset });
  }

  /** Calls the feed once, and notes what it reports. Returns false if it has to wait. */
  protected fill(wanted: number): boolean {
    this.waiting.addWork(FILL_COST);
    try {
      const status = this.feed.fill(wanted);
      if (status === 'flush' || (status === 'boundary' && this.kind !== 'items')) this.marker = status;
      if (status === 'end') this.life.move('end');
      this.waiting.isStarved = status === 'wait';
      return this.idleWatch ? this.watchIdle(this.idleWatch) : status !== 'wait';
    } catch (error) {
      this.life.fail(error);
      return true;
    }
  }

  /** A timeout is the sources' error, so that each stage gives out what it holds first. Returns false to wait. */
  private watchIdle(watch: IdleWatch): boolean {
    if (!this.waiting.isStarved) {
      if (this.hidden > 0) watch.cancel();
      return true;
    }
    const sources = sourcesOf(this);
    const error = watch.noteWait(sources);
    if (!error) return false;
    for (const source of sources) {
      source.life.fail(error);
      source.wake();
    }
    return true;
  }

  private closeFeed(destroy: boolean): Promise<void> {
    if (!this.life.move('closeFeed')) return this.feedClosed;
    this.unwatchSignal?.();
    this.idleWatch?.cancel();
    // A feed may call back into `closeChain`, so the promise is in place before the feed runs.
    this.feedClosed = Promise.resolve().then(() => closing);
    const closing = this.life.attemptToClose(() => this.feed.close(destroy));
    return this.feedClosed;
  }
}

/** A pipe and all that lie upstream of it. The last is a source. */
export function chainOf(pipe: BasePipe): BasePipe[] {
  const inputs = pipe.input ? [pipe.input] : (pipe.feed.inputs ?? []);
  return [pipe, ...inputs.flatMap((input) => chainOf(input as BasePipe))];
}

export function sourcesOf(pipe: BasePipe): BasePipe[] {
  return chainOf(pipe).filter((link) => !link.input && !link.feed.inputs);
}

/**
 * Stops reading `input`, and closes it unless `keepOpen` is true. With `keepOpen: false`, even a connection is destroyed.
 *
 * An implicit pipe, which a stage made around a stream or the like, is closed all the same. Its source was given
 * `keepOpen` too, and so leaves that stream open with the unread bytes.
 */
export function unlinkInput(input: BasePipe, destroy: boolean, keepOpen: boolean | undefined): Promise<void> {
  input.reader = undefined;
  if (keepOpen && !input.implicit) return Promise.resolve();
  return input.closeChain({ destroy: destroy || keepOpen === false });
}

/** A feed that reads another pipe. It links the two, and unlinks them at the close. */
export abstract class LinkedFeed<In extends Sequence, P extends BasePipe> implements Feed {
  constructor(
    readonly input: BasePipe<In>,
    protected readonly pipe: P,
    private readonly keepOpen: boolean | undefined,
  ) {
    input.claim().reader = pipe;
    pipe.input = input;
  }

  get keepsInputOpen(): boolean {
    return this.keepOpen === true;
  }

  abstract fill(wanted: number): Status;

  close(destroy: boolean): Promise<void> {
    return unlinkInput(this.input, destroy, this.keepOpen);
  }
}
