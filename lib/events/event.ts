/** A server-sent event that has been read. */
export interface ServerEvent {
  /** Its `event` field, or `'message'`. */
  type: string;
  /** Its `data` fields, joined with LF. */
  data: string;
  /** The last `id` that the stream has had, in this event or before it. Until then, the option `lastEventId` or `''`. */
  id: string;
}

export const DEFAULT_TYPE = 'message';

/** What a client needs to reconnect. An event changes it only when it is delivered, so that a reconnect loses none. */
export interface Reconnection {
  lastEventId: string;
  retry: number | undefined;
}
