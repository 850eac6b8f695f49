import { isUint8Array } from 'node:util/types';
import { attach } from '../core/attach.js';
import { badType, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteStage } from '../core/stage.js';
import type { BytePipe } from '../core/types.js';
import { type Items, itemsOf } from '../sources/input.js';

/** The options of {@link joinLines}. */
export interface JoinOptions extends PipeOptions {
  /** What follows each line. @defaultValue `'\n'` */
  eol?: string;
}

/** Strings are joined up to this length before they are encoded, since each call of the encoder has a fixed cost. */
export const JOIN_LENGTH = 16 * 1024;

export function checkEol(eol: string = '\n'): string {
  if (typeof eol !== 'string') throw badType('eol', 'a string', eol);
  return eol;
}

function joinStage(eol: string): ByteStage<readonly (string | Uint8Array)[]> {
  return {
    transform(items, out) {
      let text = '';
      let count = 0;
      try {
        while (count < items.length && text.length < JOIN_LENGTH) {
          const line = checkLine(items[count++]);
          if (typeof line !== 'string') {
            out.push(text);
            out.push(line);
            text = eol;
            break;
          }
          text += line;
          text += eol;
        }
      } finally {
        out.push(text);
      }
      return count;
    },
  };
}

/**
 * Makes a byte pipe of UTF-8 from lines, with `eol` after each. It is the inverse of `byLine`.
 *
 * @example
 * await pipeline(joinLines(byLine(openFile('dos.txt'))), fs.createWriteStream('unix.txt'));
 */
export function joinLines(items: Items<string | Uint8Array>, options: JoinOptions = {}): BytePipe {
  checkPipeOptions(options);
  const stage = joinStage(checkEol(options.eol));
  return attach(itemsOf(items, options), stage, options);
}

function checkLine(line: string | Uint8Array): string | Uint8Array {
  if (typeof line === 'string' || isUint8Array(line)) return line;
  throw badType('A line', 'a string or a Uint8Array', line);
}
