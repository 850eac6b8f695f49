import { constants } from 'node:buffer';
import { withGetters } from '../core/any-pipe.js';
import { attach } from '../core/attach.js';
import { PipeError, tooLong, truncated } from '../core/errors.js';
import type { ItemOutput, ItemStage } from '../core/stage.js';
import type { ItemPipe } from '../core/types.js';
import { EVENTS_CAPACITY } from '../simd/events.js';
import { bytesOf, type Input } from '../sources/input.js';
import { type ByteOrigin, Decoder } from '../text/decoder.js';
import { utf8 } from '../text/utf.js';
import { EventBlock } from './block.js';
import {
  DEFAULT_TYPE,
  type EventSettings,
  eventSettings,
  type Reconnection,
  type ServerEvent,
  type ServerEventOptions,
} from './event.js';
import {
  blankLinesLength,
  describeOtherContent,
  endsBlankLine,
  HEAD_LENGTH,
  isLineEnd,
  isOfFormat,
  lineEndFrom,
  notEvents,
  readFields,
  retryOf,
} from './syntax.js';

/** A window up to this long, as a packet with one event is, is not worth a call of the kernel. */
const FEW_EVENTS = 512;
/** A comment stays in the window until it is whole, so that `keepOpen` hands back no half of one; or until this length. */
const HELD_COMMENT = 1024;

const COLON = 0x3a;
const LETTER_R = 0x72;

type Output = Pick<ItemOutput<ServerEvent>, 'pushAll' | 'skip'>;

/**
 * Cuts a window into server-sent events. The fast path takes a block of whole events at once. The exact path takes one
 * in a step, and handles whatever is unusual: long events, errors and the end.
 *
 * An event starts at its first line that is neither a comment nor a `retry`, and stays in the window until it is whole.
 * It ends with the first byte of its blank line. So a CR never waits, and an LF after it is just one more blank line.
 */
class EventScanner implements ItemStage<ServerEvent> {
  readonly output = 'items';
  reconnection: Reconnection;
  private started = false;
  /** The input's first bytes, for a message. */
  private head = '';
  /** Whether the lines so far are just blank ones, only others that the format ignores, or some of its own. */
  private content: 'blank' | 'foreign' | 'events' = 'blank';
  /**
   * The window starts inside something that is dropped as it comes: a comment, or the event that has this error. Of an
   * event, it has one byte that was searched.
   */
  private dropping: 'comment' | PipeError | undefined;
  /** The line ends before this index have been dealt with, so a refill never searches there again. */
  private searched = 0;
  /** Where the unfinished line starts. */
  private lineStart = 0;
  /** The fast path has declined the input before this offset. */
  private exactUntil = 0;
  /** The most that the fast path takes. No event in a block can then be too long. */
  private readonly blockSize: number;

  constructor(
    private readonly input: ByteOrigin,
    private readonly settings: EventSettings,
  ) {
    this.reconnection = { lastEventId: settings.lastEventId, retry: undefined };
    this.blockSize = settings.copy ? 0 : Math.min(EVENTS_CAPACITY, settings.maxLength);
  }

  transform(window: Buffer, out: Output): number {
    const { position } = this.input;
    if (position < HEAD_LENGTH) {
      this.head = this.head.slice(0, position) + window.toString('latin1', 0, HEAD_LENGTH - position);
    }
    if (!this.started) {
      const bom = new Decoder(this.input, { charset: utf8, invalid: 'replace' }).sniff(window, false);
      this.started = bom >= 0;
      if (bom !== 0) return Math.max(bom, 0);
    }
    if (this.dropping === 'comment') return this.dropComment(window);
    if (this.dropping) return this.dropEvent(this.dropping, window, out);
    const consumed = this.searched === 0 ? this.scanBlock(window, out) : 0;
    if (consumed > 0) return consumed;
    if (window[0] === COLON) return this.dropComment(window);
    return isLineEnd(window[0]) ? blankLinesLength(window) : this.scanEvent(window, out);
  }

  end(window: Buffer, out: Output): void {
    const { length } = window;
    if (this.dropping instanceof PipeError) out.skip(this.dropping, length);
    if (this.dropping || window[0] === COLON) return;
    if (length > 0 && this.settings.mustTerminate) {
      const advice =
        describeOtherContent(this.head) ??
        "Pass unterminated: 'keep' to accept it, or onSkip to drop it as a browser does.";
      out.skip(truncated('an event', { offset: this.input.position }, advice), length);
      return;
    }
    if (length > 0) {
      this.passLine(window, length);
      this.dispatch(window, length, out);
    }
    if (this.content === 'foreign') out.skip(notEvents(this.head), length);
  }

  reset(): void {
    this.started = false;
    this.content = 'blank';
    this.dropping = undefined;
    this.exactUntil = 0;
    this.reconnection = { lastEventId: this.settings.lastEventId, retry: undefined };
    this.restartSearch();
  }

  /** The fast path. Returns how much it consumed. */
  private scanBlock(window: Buffer, out: Output): number {
    const { position } = this.input;
    const limit = Math.min(window.length, this.blockSize);
    if (limit <= FEW_EVENTS || position < this.exactUntil) return 0;
    // Storing each new id in an object that has grown old would take V8 about a tenth longer.
    this.reconnection = { ...this.reconnection };
    const block = EventBlock.of(window, limit, this.reconnection);
    if (!block) {
      this.exactUntil = position + limit;
      return 0;
    }
    this.content = 'events';
    out.pushAll(block, (index) => block.endOf(index));
    return block.endOf(block.length - 1);
  }

  /** The exact path, for the event or the `retry` at the window's start. Returns how much it consumed. */
  private scanEvent(window: Buffer, out: Output): number {
    for (;;) {
      const end = lineEndFrom(window, this.searched);
      const isWhole = end < window.length;
      if (end > this.lineStart && end > this.settings.maxLength) return this.refuseLongEvent(end, out);
      if (!isWhole) {
        this.searched = end;
        return 0;
      }
      if (endsBlankLine(window, end)) {
        this.dispatch(window, end + 1, out);
        return end + 1;
      }
      const isFirst = this.lineStart === 0;
      const isRetry = this.passLine(window, end);
      if (isFirst && isRetry) {
        this.restartSearch();
        return end + 1;
      }
    }
  }

  /** Moves on past the line that ends at `end`. Returns true if it is a `retry`, which needs no blank line to count. */
  private passLine(window: Buffer, end: number): boolean {
    const start = this.lineStart;
    if (this.content !== 'events' && end > start) this.content = isOfFormat(window, start, end) ? 'events' : 'foreign';
    const mayBeRetry = window[start] === LETTER_R && end - start <= constants.MAX_STRING_LENGTH;
    const retry = mayBeRetry ? retryOf(window.toString('latin1', start, end)) : undefined;
    if (retry !== undefined) this.reconnection.retry = retry;
    this.lineStart = end + 1;
    this.searched = end + 1;
    return retry !== undefined;
  }

  /** Puts out the event `window[0…length]`. One without data only sets the id. */
  private dispatch(window: Buffer, length: number, out: Output): void {
    const { reconnection } = this;
    this.restartSearch();
    const text = this.decode(window, length);
    if (typeof text !== 'string') {
      out.skip(text, length);
      return;
    }
    const { type, data, id = reconnection.lastEventId } = readFields(text);
    if (data === undefined) {
      reconnection.lastEventId = id;
      return;
    }
    const deliver = (): ServerEvent => {
      reconnection.lastEventId = id;
      return { type: type || DEFAULT_TYPE, data, id };
    };
    out.pushAll({ length: 1, at: deliver }, () => length);
  }

  /** The text of the event `window[0…length]`, or the error that refuses it. */
  private decode(window: Buffer, length: number): string | PipeError {
    const start = this.input.position;
    if (length > constants.MAX_STRING_LENGTH) {
      const message = `The event at byte ${start} is longer than V8's longest string. Pass onSkip to step over it.`;
      return new PipeError('ERR_PIPE_LIMIT', message, { offset: start });
    }
    const text = utf8.decode(window, 0, length);
    if (text !== undefined) return text;
    if (!this.settings.mustBeValid) return utf8.repair(window.subarray(0, length));
    const offset = start + utf8.faultAt(window.subarray(0, length));
    const message = `Byte ${offset} is not valid utf-8. With invalid: 'replace', bad bytes become U+FFFD.`;
    return new PipeError('ERR_PIPE_ENCODING', message, { offset });
  }

  /** Starts to drop an event that has no blank line before `end`. Returns how much is consumed. */
  private refuseLongEvent(end: number, out: Output): number {
    this.content = 'events';
    this.dropping = tooLong('The event', this.settings.maxLength, { offset: this.input.position }, true);
    out.skip(this.dropping);
    this.restartSearch();
    return end - 1;
  }

  private dropEvent(error: PipeError, window: Buffer, out: Output): number {
    for (let end = lineEndFrom(window, 1); end < window.length; end = lineEndFrom(window, end + 1)) {
      if (!endsBlankLine(window, end)) continue;
      out.skip(error, end + 1);
      this.dropping = undefined;
      return end + 1;
    }
    return window.length - 1;
  }

  private dropComment(window: Buffer): number {
    this.content = 'events';
    const end = lineEndFrom(window, this.searched);
    const isWhole = end < window.length;
    if (!isWhole && !this.dropping && end <= HELD_COMMENT) {
      this.searched = end;
      return 0;
    }
    this.restartSearch();
    this.dropping = isWhole ? undefined : 'comment';
    return isWhole ? end + 1 : end;
  }

  private restartSearch(): void {
    this.searched = 0;
    this.lineStart = 0;
  }
}

/** An item pipe of server-sent events. Its properties never run ahead of the events delivered, and outlast the loop. */
export interface ServerEventPipe extends ItemPipe<ServerEvent> {
  /** What to send as `Last-Event-ID` when you reconnect, unless it is `''`. An `id` without data sets it too. */
  readonly lastEventId: string;
  /** How many milliseconds the server wants you to wait before you reconnect, if it has said. */
  readonly retry: number | undefined;
}

/**
 * Makes an item pipe of server-sent events, as the HTML standard parses them. Input that ends inside an event is
 * `ERR_PIPE_TRUNCATED`, and an event past `maxLength` is `ERR_PIPE_LIMIT`, after all the events before it.
 *
 * @example
 * for await (const { type, data } of byServerEvent(await fetch(url))) handle(type, JSON.parse(data));
 */
export function byServerEvent(input: Input, options: ServerEventOptions = {}): ServerEventPipe {
  const settings = eventSettings(options);
  const source = bytesOf(input, options);
  const scanner = new EventScanner(source, settings);
  const events: ItemPipe<ServerEvent> = attach(source, scanner, options, { onSkip: settings.onSkip });
  return withGetters(events, {
    lastEventId: () => scanner.reconnection.lastEventId,
    retry: () => scanner.reconnection.retry,
  });
}
