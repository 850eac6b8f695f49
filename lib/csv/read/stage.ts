import type { BasePipe } from '../../core/base-pipe.js';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import type { StringPipe } from '../../core/string-pipe.js';
import type { ItemOutput, ItemStage, Sequence } from '../../core/types.js';
import type { Answer } from '../../core/steps.js';
import { charsetFor } from '../../text/labels.js';
import type { Origin } from './entrance.js';
import { FileReader } from './file-reader.js';
import { ByteMedium, TextMedium } from './medium.js';
import type { Layout } from './opening.js';
import type { CSVSettings } from './options.js';

/** Follows text pipes upstream to their bytes. One from `decodeText` knows their encoding. */
function originOf(input: BasePipe, settings: CSVSettings): Origin {
  let decoded: (BasePipe & { readonly encoding?: string }) | undefined;
  let pipe: BasePipe | undefined = input;
  while (pipe?.kind === 'text') {
    decoded = pipe;
    pipe = pipe.input;
  }
  return {
    bytes: pipe?.kind === 'bytes' ? (pipe as BufferPipe) : undefined,
    charset: () => (decoded?.encoding === undefined ? settings.charset : charsetFor(decoded.encoding, 'encoding')),
  };
}

/** The stage of `byCSVRow`. It starts a new reader for each file of a log, and after a seek. */
export class CSVStage implements ItemStage<unknown, Sequence> {
  readonly output = 'items';
  readonly flushOnError = true;
  /** That of the last file whose top has been read. */
  layout: Layout | undefined;
  private reader: FileReader;

  constructor(
    private readonly input: BufferPipe | StringPipe,
    private readonly settings: CSVSettings,
  ) {
    this.reader = this.newReader();
  }

  get pending(): boolean {
    return this.reader.pending;
  }

  transform(_window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    return this.reader.step(out);
  }

  flush(_window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    this.reader.isFlushed = true;
    return this.reader.step(out);
  }

  end(_window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    this.reader.atEnd = true;
    return this.reader.step(out);
  }

  reset(): void {
    this.reader.isAbandoned = true;
    this.reader = this.newReader();
  }

  close(): void {
    this.reader.isAbandoned = true;
  }

  private newReader(): FileReader {
    const { input, settings } = this;
    const medium = input.kind === 'text' ? new TextMedium(input) : new ByteMedium(input, settings);
    return new FileReader(medium, originOf(input, settings), settings, (layout) => {
      this.layout = layout;
    });
  }
}
