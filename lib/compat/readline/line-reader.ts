import type { EventEmitter } from 'node:events';
import { isPrematureClose, PipeError, warn } from '../../core/errors.js';
import type { LineSettings } from '../../lines/options.js';
import type { StreamDescription } from '../../sources/stream/describe-stream.js';
import { abandonInbox, isGatherer, isReadingEvent } from '../../sources/stream/hand-back.js';
import { CloseEvent } from './close-event.js';
import { Dispatcher, type Host } from './dispatcher.js';
import { describeGap, warnNextReader } from './gaps.js';
import type { InterfaceInput } from './input.js';
import { endIfUnclaimed } from './leftovers.js';
import { STALL_MS } from './limits.js';
import { isAwaited } from './pacer.js';
import { Peer } from './peer.js';
import { DONE, type Loop, type Question, Readers, type LoopResult } from './readers.js';

export type Owner = EventEmitter & { closed: boolean; paused: boolean; close(): void };

/**
 * Where an interface is in its life.
 *
 * - `reading`: it has hold of the input.
 * - `left`: a loop was left by `break`, and no reader has come since. Anyone else may take the input. It is let go at first,
 *   and taken hold of again if nobody wants it, to keep it moving.
 * - `closing`: it was closed because its input had finished, and a loop still gets the lines that had come.
 * - `closed`: it has let go for good.
 */
type State = 'reading' | 'left' | 'closing' | 'closed';

export function useAfterClose(): Error {
  return Object.assign(new Error('readline was closed'), { code: 'ERR_USE_AFTER_CLOSE' });
}

/** All that an interface does where it is no terminal, but for prompts. */
export class LineReader implements Host {
  readonly readers: Readers;
  /** Is called when it lets go for good. */
  onClosed: (() => void) | undefined;
  private state: State = 'reading';
  private dispatcher: Dispatcher;
  /** Whether `dispatcher` still has the input. */
  private hasInput = false;
  private readonly closeEvent: CloseEvent;
  /** Runs out when nobody has come for the input after a `break`. */
  private leftTimer: NodeJS.Timeout | undefined;
  private readonly peer: Peer;
  /** The input's error has been emitted ahead of the lines that wait. */
  private errorEmitted = false;

  constructor(
    readonly owner: Owner,
    readonly description: StreamDescription,
    readonly settings: LineSettings,
    readonly maxBacklog: number,
  ) {
    this.closeEvent = new CloseEvent(owner);
    this.peer = new Peer(description);
    this.readers = new Readers(owner, (event) => (event === 'line' ? this.onReaderAdded() : this.wakeSoon()));
    this.dispatcher = new Dispatcher(this);
  }

  get isClosed(): boolean {
    return this.state === 'closed';
  }

  get isEndAwaited(): boolean {
    if (this.closeEvent.isAwaited || this.peer.isCloseAwaited) return true;
    return !this.errorEmitted && this.dispatcher.input.failure !== undefined && this.owner.listenerCount('error') > 0;
  }

  /** Takes hold of the input. What it gives before the next tick waits, so that the caller can add its listeners. */
  start(): void {
    const { stream } = this.description;
    this.hasInput = true;
    stream.removeListener('newListener', this.onInputListener);
    this.dispatcher.input.start();
    if (!this.isClosed) stream.on('newListener', this.onInputListener);
    this.wakeSoon();
  }

  pause(): void {
    this.readers.isPaused = true;
    if (this.hasInput) this.dispatcher.input.pause(this.dispatcher.hasUnread);
  }

  resume(): void {
    this.readers.isPaused = false;
    if (this.hasInput) this.dispatcher.input.resume(this.dispatcher.hasUnread);
    this.wakeSoon();
  }

  write(data: Buffer): void {
    if (this.isClosed) return;
    this.retakeInput();
    this.dispatcher.input.insert(data);
    this.dispatcher.wake();
  }

  ask(question: Question): void {
    this.readers.question = question;
    this.onReaderAdded();
  }

  withdraw(): void {
    this.readers.question = undefined;
  }

  /** Starts a loop, unless there is one. */
  startLoop(): Loop {
    const { readers, dispatcher } = this;
    if (readers.loop) return readers.loop;
    const loop = readers.startLoop();
    if (this.isClosed) return loop;
    const gap = this.takeGap();
    if (gap) loop.fail(new PipeError('ERR_PIPE_LIMIT', gap, { offset: 0, line: dispatcher.taken + 1 }));
    this.onReaderAdded();
    this.peer.startLoop();
    return loop;
  }

  /** The loop's `next`. */
  next(): Promise<LoopResult> {
    const { readers, dispatcher } = this;
    const loop = readers.loop ?? this.startLoop();
    const isInTurn =
      !loop.seen && !loop.failure && !readers.question && !readers.isPaused && loop.requests.length === 0;
    if (isInTurn && dispatcher.hasLine) return Promise.resolve({ value: dispatcher.takeLine(), done: false });
    return this.request(loop);
  }

  /** What `break` does. The interface stays open, as readline's does. */
  leaveLoop(): void {
    const { readers, dispatcher } = this;
    readers.endLoop();
    this.peer.endLoop();
    if (this.state === 'closing') return this.close();
    if (this.state !== 'reading') return;
    if (readers.hasListener || readers.question) return this.wakeSoon();
    this.state = 'left';
    if (dispatcher.input.hasOtherReader) this.wakeSoon();
    else this.letGo();
    const isCloseDue = this.closeEvent.isAwaited;
    this.leftTimer = setTimeout(() => {
      this.leftTimer = undefined;
      if (isCloseDue) this.closeEvent.emit();
      this.wake();
    }, STALL_MS);
    if (!isCloseDue && !this.isInputAwaited) this.leftTimer.unref();
  }

  close(): void {
    if (this.owesLines) {
      this.state = 'closing';
      this.dispatcher.input.cutOff();
      this.resume();
    } else if (!this.isClosed) {
      this.letGoForGood();
    }
    this.closeEvent.emit();
    if (this.isClosed) this.readers.loop?.endRequests();
  }

  onEnd(): void {
    this.readers.question?.refuse(useAfterClose());
    this.owner.close();
  }

  /** Tells the loop, else our listeners, else the input's. Only an error that nobody would hear of is thrown. */
  onError(error: unknown): void {
    const { owner } = this;
    const { loop, question } = this.readers;
    const { stream } = this.description;
    const isInputError = this.dispatcher.input.failure?.error === error && !isPrematureClose(error);
    this.letGo();
    // Only its owner destroys a connection without an error, and a server under readline outlives that.
    if (!(this.description.isConnection && isPrematureClose(error))) loop?.fail(error);
    question?.refuse(error);
    try {
      const isUnheard = !loop && isInputError && stream.listenerCount('error') === 0;
      if (!this.errorEmitted && (isUnheard || owner.listenerCount('error') > 0)) owner.emit('error', error);
      else if (!loop && error instanceof PipeError) stream.destroy?.(error);
    } finally {
      owner.close();
    }
  }

  /** Nobody may be coming for the lines that wait, so those who wait for other things get them. */
  onStall({ isOver, failure }: InterfaceInput): void {
    const { owner } = this;
    const { loop, hasListener, isPaused } = this.readers;
    if (this.peer.isCloseAwaited) this.peer.endLoop();
    if (loop && hasListener && !loop.seen) {
      loop.seen = [];
      this.wakeSoon();
    } else if (isOver && !(isPaused && this.dispatcher.hasUnread) && this.isEndAwaited) {
      if (failure && !this.errorEmitted && owner.listenerCount('error') > 0) {
        this.errorEmitted = true;
        owner.emit('error', failure.error);
      }
      this.closeEvent.emit();
    }
  }

  /** Whether `close` only reports that the input has finished, while a loop is still behind. */
  private get owesLines(): boolean {
    if (!this.hasInput || !this.readers.loop) return false;
    const { input, hasUnread } = this.dispatcher;
    return hasUnread && (input.isOver || this.peer.isExiting);
  }

  /** After a `break`, whether anything would be stuck if the input stood still. */
  private get isInputAwaited(): boolean {
    const { fileStream, isStdin } = this.description;
    return !(fileStream || isStdin) || isAwaited(this.dispatcher.input, this);
  }

  private wakeSoon(): void {
    process.nextTick(() => this.wake());
  }

  private wake(): void {
    if (this.hasInput) return this.dispatcher.wake();
    if (this.state !== 'left') return;
    if (this.leftTimer) {
      if (this.isInputAwaited) this.leftTimer.ref();
    } else if (this.isInputAwaited) {
      this.retakeInput();
      this.dispatcher.pacer.stall();
    }
  }

  /** A reader has come. */
  private onReaderAdded(): void {
    if (this.isClosed) return;
    const gap = this.takeGap();
    if (gap) warn('IOPIPE_UNREAD', gap);
    if (this.state === 'left') this.state = 'reading';
    clearTimeout(this.leftTimer);
    this.leftTimer = undefined;
    this.retakeInput();
    this.wakeSoon();
  }

  private retakeInput(): void {
    if (this.hasInput) return;
    this.dispatcher = new Dispatcher(this);
    this.start();
  }

  private letGo(): void {
    if (!this.hasInput) return;
    this.hasInput = false;
    this.dispatcher.letGo();
  }

  private letGoForGood(): void {
    const { description } = this;
    const gap = this.takeGap();
    this.state = 'closed';
    this.onClosed?.();
    clearTimeout(this.leftTimer);
    description.stream.removeListener('newListener', this.onInputListener);
    this.letGo();
    this.peer.endLoop();
    endIfUnclaimed(description);
    if (gap) warnNextReader(description.stream, gap);
  }

  /** A message about the lines that were dropped since the last one, if there are any. */
  private takeGap(): string | undefined {
    const count = this.dispatcher.takeDropCount();
    return count > 0 ? describeGap(count, this.maxBacklog) : undefined;
  }

  private request(loop: Loop): Promise<LoopResult> {
    const { failure } = loop;
    const line = loop.seen?.shift();
    if (line !== undefined) {
      this.wakeSoon();
      return Promise.resolve({ value: line, done: false });
    }
    if (failure) {
      this.leaveLoop();
      return Promise.reject(failure.error);
    }
    if (this.isClosed) return Promise.resolve(DONE);
    return new Promise((resolve, reject) => {
      loop.requests.push({ resolve, reject });
      this.dispatcher.wake();
    });
  }

  /** The listener is added when this returns. */
  private readonly onInputListener = (event: string | symbol, listener: object): void => {
    if (isGatherer(listener)) return;
    const isReader = isReadingEvent(event);
    if (isReader && this.state === 'left') return this.handOver();
    if (isReader) this.dispatcher.input.letEnd();
    if (isReader || event === 'end' || event === 'close') this.wakeSoon();
  };

  /** Someone else reads on after a `break`. */
  private handOver(): void {
    const { stream } = this.description;
    const { input } = this.dispatcher;
    const isShared = this.hasInput && input.hasOtherReader;
    const gap = this.takeGap();
    if (gap) warn('IOPIPE_UNREAD', gap);
    this.owner.close();
    if (isShared) stream.resume?.();
    // A reader of ours collects what could not go back as soon as its listener is added.
    queueMicrotask(() => {
      if (input.size > 0) abandonInbox(stream);
    });
  }
}
