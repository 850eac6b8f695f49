import type { BufferPipe } from '../core/buffer-pipe.js';
import { attach } from '../core/stage.js';
import type { BytePipe, ItemPipe, ItemStage, LineOptions } from '../index.js';
import { ByteFormat } from '../lines/format.js';
import { lineSettings } from '../lines/options.js';
import { LineScanner } from '../lines/scanner.js';

/**
 * `byLine` for a log that a later run reads on. What follows the last terminator may be half of a line that is being
 * written, so it is left for that run. At the end of a rotated file it is a line.
 */
export function byFinishedLine(file: BytePipe, options: LineOptions): ItemPipe<string> {
  const bytes = file as BufferPipe;
  const settings = lineSettings(options);
  const scanner = new LineScanner(new ByteFormat(bytes, settings), settings);
  const stage: ItemStage<unknown> = {
    output: 'items',
    transform: (window, out) => scanner.transform(window, out),
    // At the end of a rotated file, the pipe goes on.
    end: (window, out) => (bytes.life.state === 'open' ? scanner.end(window, out) : 0),
    reset: () => scanner.reset(),
  };
  return attach(bytes, stage, {}) as ItemPipe<string>;
}
