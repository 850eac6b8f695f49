// Messages that keep apart the words in which they speak of the API. The command says those in its own terms, and leaves
// the rest alone, which may be a user's text.
import { inspect } from 'node:util';

/** Words about an option, or about a remedy that only a program has. */
export interface Mention {
  /** The name of the option or the remedy. */
  readonly topic: string;
  /** What the option is to be set to, if the words say that. */
  readonly value?: unknown;
  readonly text: string;
}

export type Message = string | Mention | readonly Message[];

/** A template whose values may be messages. */
export function say(texts: TemplateStringsArray, ...values: (Message | number)[]): Message {
  return texts.flatMap((text, index) => {
    const value = values.at(index) ?? '';
    return [text, typeof value === 'number' ? String(value) : value];
  });
}

/** An option, as in `trim` or `trim: true`. */
export function option(topic: string, value?: unknown): Mention {
  return { topic, value, text: value === undefined ? topic : `${topic}: ${inspect(value)}` };
}

export function remedy(topic: string, text: string): Mention {
  return { topic, text };
}

export function textOfMessage(message: Message, wordsFor = (mention: Mention): string => mention.text): string {
  if (typeof message === 'string') return message;
  return 'topic' in message ? wordsFor(message) : message.map((part) => textOfMessage(part, wordsFor)).join('');
}

const messages = new WeakMap<object, Message>();

/** Makes an error from the text of a message, and keeps the message with it. */
export function errorWith<E extends Error>(message: Message, create: (text: string) => E): E {
  const error = create(textOfMessage(message));
  messages.set(error, message);
  return error;
}

/** The message that an error was made with. */
export function messageOf(error: unknown): Message | undefined {
  return messages.get(error as object);
}
