import type { ArrayPipe } from '../core/array-pipe.js';
import { LinkedFeed } from '../core/base-pipe.js';
import type { Status } from '../core/links.js';
import type { LimitOptions } from '../core/options.js';
import { StringPipe } from '../core/string-pipe.js';
import type { TextPipe } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { type DecodeOptions, decodeSettings } from '../text/decoder.js';
import { split } from './by-line.js';
import { checkDelimiter, lineSettings } from './options.js';

/** A text pipe that grows by one segment at a time. */
export interface DelimitedPipe extends TextPipe {
  /** How many segments have been added to the window so far. */
  readonly segments: number;
}

class SegmentPipe extends StringPipe implements DelimitedPipe {
  declare input: ArrayPipe<string>;

  get segments(): number {
    return this.input.count - (this.hidden > 0 ? 1 : 0);
  }
}

class SegmentFeed extends LinkedFeed<readonly string[], SegmentPipe> {
  fill(): Status {
    const { pipe } = this;
    const segments = pipe.input;
    const status = segments.poll();
    if (status !== 'data') return status;
    const start = segments.offset;
    const text = segments.takeItem();
    const end = segments.offset;
    // Exact at both ends of the segment, and inside it wherever all its characters are equally long.
    pipe.push(text, (index) => start + Math.floor(((end - start) * index) / text.length));
    return status;
  }
}

/**
 * Makes a text pipe whose every `extend` adds exactly one segment, with its delimiter. Segments that you do not release
 * stay in the window as one string.
 *
 * @example
 * const text = delimitedText(openFile('notes.txt'));
 * await text.extend();
 * await text.extend(); // text.window is now the first two lines
 */
export function delimitedText(
  input: Input,
  delimiter: string = '\n',
  options: LimitOptions & DecodeOptions = {},
): DelimitedPipe {
  const { signal, ...inner } = options;
  const settings = { ...lineSettings(options, checkDelimiter(delimiter)), ...decodeSettings(options), keepEnds: true };
  const segments = split(input, settings, inner) as ArrayPipe<string>;
  segments.implicit = true;
  const pipe = new SegmentPipe(options);
  return pipe.open(new SegmentFeed(segments, pipe, options.keepOpen), { signal });
}
