import { attach } from '../core/attach.js';
import { PipeError } from '../core/errors.js';
import { checkChoice, checkLimit, checkPipeOptions } from '../core/options.js';
import type { Locate } from '../core/piece-list.js';
import type { TextOutput, TextStage } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import type { TextPipe } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { DECODE_SIZE, textOf } from './decode.js';
import type { DecodeOptions } from './decoder.js';

/** A Unicode normalization form. */
export type NormalForm = 'NFC' | 'NFD' | 'NFKC' | 'NFKD';

/** The options of {@link normalizeText}. */
export interface NormalizeOptions extends DecodeOptions {
  /**
   * The longest character with its combining marks, in UTF-16 code units. Sorting them takes quadratic time.
   * @defaultValue 4,096
   */
  maxLength?: number;
}

/** What can join the character before it: marks, Hangul vowels and finals, and the vowel signs of Kirat Rai. */
const JOINS = /^[\p{M}\u1160-\u11ff\u{16d67}]/u;
/** For each code point of the first two planes: 0 not yet known, 1 starts a segment, 2 joins. */
let kinds: Uint8Array | undefined;

/** Whether text normalizes alike when it is cut before `index`. */
function startsSegment(text: string, index: number): boolean {
  const point = text.codePointAt(index)!;
  if (point < 0x300) return true;
  if (point >= 0xd800 && point < 0xe000) return false;
  kinds ??= new Uint8Array(0x20000);
  const kind = kinds[point] || (JOINS.test(String.fromCodePoint(point).normalize('NFKD')) ? 2 : 1);
  kinds[point] = kind;
  return kind === 1;
}

class NormalizeStage implements TextStage<string> {
  readonly output = 'text';
  /** No segment starts in the window between index 1 and here. */
  private searched = 1;

  constructor(
    private readonly input: StringPipe,
    private readonly form: NormalForm,
    private readonly maxLength: number,
  ) {}

  transform(window: string, out: TextOutput): number {
    let start = 0;
    let index = this.searched;
    for (; index < window.length && start < DECODE_SIZE; index++) {
      // Nothing joins a control character, so a line need not wait for the next.
      if (startsSegment(window, index) || window.charCodeAt(index - 1) < 0x20) {
        start = index;
      } else if (index - start >= this.maxLength) {
        this.emit(window, start, out);
        const offset = out.offsetOf(start);
        const message = `The character at byte ${offset} has more combining marks than maxLength (${this.maxLength}) allows. Raise maxLength to read it.`;
        throw new PipeError('ERR_PIPE_LIMIT', message, { offset });
      }
    }
    if (window.charCodeAt(start) < 0x20) start++;
    this.searched = Math.max(1, index - start);
    return this.emit(window, start, out);
  }

  flush(window: string, out: TextOutput): number {
    this.reset();
    return this.emit(window, window.length, out);
  }

  end(window: string, out: TextOutput): number {
    return this.flush(window, out);
  }

  reset(): void {
    this.searched = 1;
  }

  private emit(window: string, length: number, out: TextOutput): number {
    if (length === 0) return 0;
    const source = window.slice(0, length);
    const text = source.normalize(this.form);
    const locate = this.input.locator(0, length);
    out.push(text, translating(source, text === source, this.form, locate));
    return length;
  }
}

/** Maps an index in normalized text back. All of a segment that changed lies at that segment's start. */
function translating(source: string, unchanged: boolean, form: NormalForm, locate: Locate): Locate {
  if (unchanged) return locate;
  const origins: number[] = [];
  let start = 0;
  return (index) => {
    while (origins.length <= index && start < source.length) {
      let end = start + 1;
      while (end < source.length && !startsSegment(source, end) && source.charCodeAt(end - 1) >= 0x20) end++;
      const segment = source.slice(start, end);
      const normal = source.charCodeAt(start) < 0x80 && end === start + 1 ? segment : segment.normalize(form);
      for (let i = 0; i < normal.length; i++) origins.push(normal === segment ? start + i : start);
      start = end;
    }
    return locate(origins[index] ?? source.length);
  };
}

export function checkForm(name: string, form: NormalForm | undefined): NormalForm | undefined {
  return checkChoice(name, form, ['NFC', 'NFD', 'NFKC', 'NFKD']);
}

/**
 * Makes a text pipe that equals `text.normalize(form)` on the whole text. It holds back only the last character, which
 * the next could still join.
 *
 * @example
 * const names = byLine(normalizeText(openFile('from-a-mac.txt'), 'NFC'));
 */
export function normalizeText(input: Input, form: NormalForm = 'NFC', options: NormalizeOptions = {}): TextPipe {
  checkForm('form', form);
  checkPipeOptions(options);
  const maxLength = checkLimit('maxLength', options.maxLength, 4096, 2);
  const text = textOf(input, options);
  return attach(text, new NormalizeStage(text, form, maxLength), options);
}
