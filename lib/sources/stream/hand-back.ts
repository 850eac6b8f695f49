// What becomes of bytes that were taken from a stream and not used. The stream gets them back if it can. Otherwise they are
// kept in an inbox for our next reader of that stream, and any other reader is warned of them.
import type { Readable } from 'node:stream';
import { ignore, PipeError, warn } from '../../core/errors.js';
import { childOf, stopReadingStdin, streamxTakesBack } from '../../core/node-internals.js';
import { collectLeftover, saveLeftover } from '../chunks/chunk-source.js';
import { isChildOutput, type StreamDescription } from './describe-stream.js';
import { Inbox } from './inbox.js';

/** The most that a kept inbox gathers from a stream that goes on emitting. */
const MAX_KEPT = 64 * 2 ** 20;

interface Kept {
  readonly inbox: Inbox;
  unwatch(): void;
}

/** The streams of which we have asked whether they are a child's output. */
const checkedForChild = new WeakSet<Readable>();

const gatherers = new WeakSet<object>();

export function canTakeBack({ family, stream, state }: StreamDescription): boolean {
  return family === 'emitter' ? streamxTakesBack(stream) : !state.readableEnded && !state.destroyed;
}

/** Leaves a stream that nobody of ours listens to with exactly its unread chunks. */
export function handBack(description: StreamDescription, chunks: readonly unknown[]): void {
  const { stream, state } = description;
  if (!canTakeBack(description)) {
    if (chunks.length === 0) return;
    const inbox = new Inbox(description);
    inbox.prepend(chunks);
    keepInbox(inbox);
    return;
  }
  const encoding = state.readableEncoding;
  for (const chunk of chunks.toReversed()) {
    // A pipe holds a decoding stream's text as UTF-8.
    if (encoding) stream.unshift(String(chunk), encoding);
    else stream.unshift(chunk);
  }
  if (description.isStdin) stopReadingStdin(stream);
  guardChildOutput(description);
}

/**
 * Keeps an inbox until someone reads its stream. If it is listening it goes on gathering. `isFlowing` says that the
 * stream has been resumed for that purpose.
 */
export function keepInbox(inbox: Inbox, isFlowing = false): void {
  const { stream, family } = inbox.description;
  let isKept = true;
  const onNewListener = (event: string | symbol): void => {
    if (event === 'data' || event === 'readable') abandonInbox(stream);
  };
  // A `Readable` that flows with no new listener is being discarded. An emitter may have been piped.
  const onResume = (): void => {
    if (isFlowing || stream.readableFlowing === false || stream.readableFlowing === null) return;
    if (family !== 'emitter') collectInbox(stream)?.stopListening();
    else if (inbox.listening) abandonInbox(stream);
    // minipass resumes inside `on`, before a reader of ours has had its turn to collect.
    else queueMicrotask(() => isKept && abandonInbox(stream));
  };
  const unwatch = (): void => {
    isKept = false;
    inbox.onChange = ignore;
    stream.removeListener('newListener', onNewListener);
    stream.removeListener('resume', onResume);
  };
  inbox.onChange = () => limitKept(inbox);
  stream.on('resume', onResume);
  stream.on('newListener', onNewListener);
  saveLeftover<Kept>(stream, { inbox, unwatch });
}

/** What was kept for the next reader of a stream. Ask before listening to the stream. */
export function collectInbox(stream: Readable): Inbox | undefined {
  const kept = collectLeftover<Kept>(stream);
  kept?.unwatch();
  return kept?.inbox;
}

/** Makes a new inbox listen to its stream, and start with what was kept of that. */
export function listenAfterKept(inbox: Inbox): void {
  const takeOverKept = (): void => {
    const kept = collectInbox(inbox.description.stream);
    if (kept) inbox.takeOver(kept);
  };
  takeOverKept();
  inbox.listen();
  // An interface that was left by `break` lets go of the stream when it sees a new listener.
  takeOverKept();
}

export function hasReader(stream: Readable): boolean {
  return stream.readableFlowing === true || readerCount(stream) > 0;
}

export function readerCount(stream: Readable): number {
  return stream.listenerCount('data') + stream.listenerCount('readable');
}

export const isReadingEvent = (event: string | symbol): boolean => event === 'data' || event === 'readable';

/** How many listen for a stream to be over. Node's own listener on a socket does not count. */
export function endListenerCount({ stream, isSocket }: StreamDescription): number {
  return stream.listenerCount('end') + stream.listenerCount('close') - Number(isSocket);
}

/** Keeps all that a stream emits from now on for our next reader. */
export function gatherForNextReader(description: StreamDescription): void {
  const inbox = new Inbox(description);
  gatherers.add(inbox.onData);
  listenAfterKept(inbox);
  keepInbox(inbox, true);
}

/** Whether a `data` listener only gathers for our next reader, and is no reader itself. */
export function isGatherer(listener: object): boolean {
  return gatherers.has(listener);
}

/** Gives up what was kept of a stream, because someone else is reading it. */
export function abandonInbox(stream: Readable): void {
  const inbox = collectInbox(stream);
  inbox?.stopListening();
  if (!inbox?.size) return;
  const cause = 'A new reader of a stream misses data that node-iopipe had read ahead, and that could not go back.';
  warn('IOPIPE_UNREAD', `${cause} Read the rest through bufd(stream), which starts with that data.`);
}

function limitKept(inbox: Inbox): void {
  if (inbox.size <= MAX_KEPT || inbox.isOver) return;
  const message = `A stream emitted more than ${MAX_KEPT} bytes between two reads, and the rest is lost. Read it through one bufd(stream).`;
  inbox.stopListening();
  inbox.fail(new PipeError('ERR_PIPE_LIMIT', message, { offset: inbox.size }));
}

/** When a child exits, Node discards what nobody is reading of its output. We gather that for our next reader. */
function guardChildOutput(description: StreamDescription): void {
  const { stream } = description;
  if (checkedForChild.has(stream) || !isChildOutput(description)) return;
  checkedForChild.add(stream);
  childOf(stream)?.once('exit', () => {
    if (!hasReader(stream) && !stream.destroyed) gatherForNextReader(description);
  });
}
