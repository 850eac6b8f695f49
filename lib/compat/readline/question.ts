import { ignore } from '../../core/errors.js';
import { checkPipeOptions } from '../../core/options.js';
import { onAbort } from '../../core/waiting.js';
import type { Internals } from './interface.js';
import { type LineReader, useAfterClose } from './line-reader.js';

/** The signal in the options of a question, which may be anything. */
export function signalOf(options: unknown): AbortSignal | undefined {
  const signal = (options as { signal?: AbortSignal } | undefined)?.signal ?? undefined;
  checkPipeOptions({ signal });
  return signal;
}

/** Gives the next line to `answer`. If the input ends or fails first, or `signal` fires, `refuse` gets the reason. */
export function ask(
  rl: Internals,
  reader: LineReader,
  query: string,
  signal: AbortSignal | undefined,
  answer: (line: string) => void,
  refuse: (reason: unknown) => void = ignore,
): void {
  if (signal?.aborted) return refuse(signal.reason);
  if (reader.isClosed) throw useAfterClose();
  if (reader.readers.question) {
    // As in Node, a second question only repeats the first.
    if (signal) onAbort(signal, () => refuse(signal.reason));
    return rl.prompt();
  }
  const usualPrompt = rl.getPrompt();
  const endWith =
    <T>(callback: (outcome: T) => void) =>
    (outcome: T): void => {
      unwatch?.();
      reader.withdraw();
      rl.setPrompt(usualPrompt);
      callback(outcome);
    };
  const question = { answer: endWith(answer), refuse: endWith(refuse) };
  const unwatch = signal && onAbort(signal, () => question.refuse(signal.reason));
  reader.ask(question);
  rl.setPrompt(query);
  rl.prompt();
}
