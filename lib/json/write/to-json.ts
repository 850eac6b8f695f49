import { JoiningPipe } from '../../core/joining-pipe.js';
import type { Feed, Status } from '../../core/links.js';
import type { PipeOptions } from '../../core/options.js';
import type { BytePipe } from '../../core/types.js';
import { type Items, itemsOf } from '../../sources/input.js';
import { checkIndent, checkReplacer, type JSONOutputOptions, Layout, type Replacer } from './layout.js';
import { Printer } from './printer.js';

/** The pipe of what a printer writes of `value`. `begin` starts it, at the first read. */
function printing(
  value: unknown,
  indent: string,
  replacer: Replacer | undefined,
  options: PipeOptions,
  begin: (printer: Printer) => unknown,
): BytePipe {
  const pipe = new JoiningPipe(options);
  const printer = new Printer(new Layout(indent), replacer, options.keepOpen, () => pipe.wake());
  printer.claimStreams(value);
  let begun = false;
  const fill = (): Status => {
    try {
      if (!begun) begin(printer);
      begun = true;
      return printer.advance();
    } finally {
      if (printer.text === '') pipe.shrink();
      else pipe.bytes.appendText(printer.text);
      printer.text = '';
    }
  };
  const feed: Feed = {
    fill,
    close: (destroy) => printer.close(destroy),
    get inputs() {
      return printer.inputs;
    },
    startBlocking() {
      printer.blocks = true;
    },
  };
  return pipe.open(feed, options);
}

/**
 * Makes a byte pipe of a value as `JSON.stringify` writes it, made as it is read and in bounded memory. Beyond that, a
 * bigint or a `RawNumber` becomes a number with all its digits, and an async iterable or item pipe becomes an array.
 *
 * @example
 * await pipeline(toJSON({ total, rows: cursor }), response);
 */
export function toJSON(value: unknown, options: JSONOutputOptions = {}): BytePipe {
  const replacer = checkReplacer(options);
  return printing(value, checkIndent(options.indent), replacer, options, (printer) => printer.begin(value));
}

/**
 * Makes a byte pipe of NDJSON, with each item on a line as `toJSON` writes it. It is the inverse of `byJSONLine`.
 *
 * @example
 * await pipeline(toJSONLines(byJSONValue(openFile('rows.json'))), fs.createWriteStream('rows.ndjson'));
 */
export function toJSONLines(items: Items<unknown>, options: Omit<JSONOutputOptions, 'indent'> = {}): BytePipe {
  const replacer = checkReplacer(options);
  const source = itemsOf(items, options);
  return printing(source, '', replacer, options, (printer) => printer.beginLines(source));
}
