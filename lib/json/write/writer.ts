import { badType } from '../../core/options.js';
import type { Writer } from '../../output/types.js';
import {
  checkIndent,
  checkReplacer,
  type JSONOutputOptions,
  Layout,
  refuseBareReplacer,
  type Replacer,
} from './layout.js';
import { Printer } from './printer.js';

/**
 * Writes one JSON document token by token. A call that the grammar does not allow throws a `TypeError` and writes
 * nothing. Like `write`, each returns false when you should `await writer.drain()`.
 */
export interface JSONWriter {
  /** Writes `{`. */
  beginObject(): boolean;
  /** Writes `}`. */
  endObject(): boolean;
  /** Writes `[`. */
  beginArray(): boolean;
  /** Writes `]`. */
  endArray(): boolean;
  /** Writes the key of the next member. */
  key(name: string): boolean;
  /** Writes a whole value, as `toJSON` does, with the writer's `replacer`. It must have no async iterable in it. */
  value(value: unknown): boolean;
  /** Checks that the document is whole, and ends the writer. */
  end(): Promise<void>;
}

class TokenWriter implements JSONWriter {
  private readonly closers: string[] = [];
  private expects: 'a value' | 'a key' | 'nothing more' = 'a value';

  constructor(
    private readonly writer: Writer,
    private readonly layout: Layout,
    private readonly replacer: Replacer | undefined,
  ) {}

  beginObject(): boolean {
    return this.begin('{', '}');
  }

  endObject(): boolean {
    return this.finish('}', 'a key');
  }

  beginArray(): boolean {
    return this.begin('[', ']');
  }

  endArray(): boolean {
    return this.finish(']', 'a value');
  }

  key(name: string): boolean {
    if (typeof name !== 'string') throw badType('name', 'a string', name);
    this.allow('a key', this.expects === 'a key');
    this.expects = 'a value';
    const text = this.layout.next() + JSON.stringify(name);
    this.layout.keyed();
    return this.writer.write(text);
  }

  value(value: unknown, extra?: unknown): boolean {
    refuseBareReplacer(extra, 'jsonWriter');
    this.allow('a value', this.expects === 'a value');
    // It is printed apart first, so that a value that fails halfway leaves no trace.
    const printer = new Printer(new Layout(this.layout.indent), this.replacer);
    if (!printer.begin(value)) throw badType('value', 'something that JSON can hold', value);
    let text = '';
    for (let done = false; !done; printer.text = '') {
      done = printer.advance() === 'end';
      text += printer.text;
    }
    this.valueDone();
    return this.writer.write(this.layout.next() + text.replaceAll('\n', this.layout.margin));
  }

  end(): Promise<void> {
    this.allow('the end', this.expects === 'nothing more');
    return this.writer.end();
  }

  private begin(opener: string, closer: string): boolean {
    this.allow(`'${opener}'`, this.expects === 'a value');
    this.closers.push(closer);
    this.valueDone();
    return this.writer.write(this.layout.open(opener));
  }

  private finish(closer: string, expected: string): boolean {
    this.allow(`'${closer}'`, this.closers.at(-1) === closer && this.expects === expected);
    this.closers.pop();
    this.valueDone();
    return this.writer.write(this.layout.close(closer));
  }

  private valueDone(): void {
    const closer = this.closers.at(-1);
    if (!closer) this.expects = 'nothing more';
    else this.expects = closer === '}' ? 'a key' : 'a value';
  }

  private allow(what: string, allowed: boolean): void {
    if (!allowed) throw new TypeError(`Cannot write ${what} here: the JSON expects ${this.expects}.`);
  }
}

/**
 * Makes a writer of JSON tokens over a writer of bytes.
 *
 * @example
 * const json = jsonWriter(push(response), { indent: 2 });
 * json.beginArray();
 * for (const row of rows) json.value(row);
 * json.endArray();
 * await json.end();
 */
export function jsonWriter(writer: Writer, options: Pick<JSONOutputOptions, 'indent' | 'replacer'> = {}): JSONWriter {
  const replacer = checkReplacer(options);
  if (typeof writer?.drain !== 'function') throw badType('writer', 'a writer (push makes one)', writer);
  return new TokenWriter(writer, new Layout(checkIndent(options.indent)), replacer);
}
