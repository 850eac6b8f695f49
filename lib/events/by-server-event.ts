import { withGetters } from '../core/any-pipe.js';
import { attach } from '../core/attach.js';
import type { ItemPipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { eventSettings, type ServerEvent, type ServerEventOptions } from './event.js';
import { EventScanner } from './scanner.js';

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
