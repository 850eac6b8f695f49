import { PipeError } from '../../core/errors.js';
import type { JSONSettings } from '../options.js';
import { isContainer } from '../query/evaluate.js';
import type { Query } from '../query/query.js';
import type { Found } from '../read/found.js';
import type { Pause } from '../read/frame.js';
import { Selector } from '../read/selector.js';
import type { SourceView } from '../read/source.js';
import { Fault } from '../syntax/faults.js';
import { checkTokenLength } from '../syntax/scalars.js';
import { Tokenizer } from '../syntax/tokenizer.js';

/** Built containers by the source positions where they start. One that has a fault in it is missing. */
export type Containers = Map<number, unknown>;

const ROOT: Query[] = [[]];
const EVERYTHING: Query[] = [[], [{ isDescendant: true, selectors: [{ kind: 'wildcard' }] }]];

/** Builds one value ahead of the selector, with a selector of its own. It is that one's source. */
export class CandidateBuilder implements SourceView {
  /** The source position where the value starts. */
  readonly start: number;
  /** It stays `undefined` if the value has a fault. The selector reports that when it gets there. */
  value: unknown;
  bytes: Buffer;
  atEnd = false;
  position: number;
  private readonly tokenizer: Tokenizer;
  private readonly selector: Selector;

  /** It builds the value that `from` has found, and notes each container of it in `containers`, if those are given. */
  constructor(
    private readonly source: SourceView,
    from: Tokenizer,
    settings: JSONSettings,
    readonly containers: Containers | undefined,
  ) {
    const alone = { ...settings, maxDepth: settings.maxDepth - from.depth };
    this.start = source.position + from.start;
    this.bytes = source.bytes;
    this.position = source.position;
    this.tokenizer = new Tokenizer(alone);
    this.tokenizer.index = from.start;
    this.selector = new Selector(this, this.tokenizer, containers ? EVERYTHING : ROOT, alone, (found) =>
      this.note(found),
    );
  }

  /** Its selector's offsets are source positions. */
  offsetOf(index: number): number {
    return this.position + index;
  }

  /** Builds for one stride. */
  build(): Pause | 'too long' | 'done' {
    const { source, tokenizer, selector } = this;
    tokenizer.shift(source.position - this.position);
    this.bytes = source.bytes;
    this.atEnd = source.atEnd;
    this.position = source.position;
    try {
      const canGoOn = selector.scan(1);
      if (selector.documents > 0) return 'done';
      return canGoOn ? 'again' : 'more';
    } catch (error) {
      if (error instanceof PipeError && error.code === 'ERR_PIPE_LIMIT') return 'too long';
      if (!(error instanceof Fault)) throw error;
      // This is the one fault that a selector which skips the value would not meet.
      checkTokenLength(tokenizer.start, tokenizer.index);
      return 'done';
    }
  }

  private note({ values, offsetOf }: Found): void {
    values.forEach((value, index) => {
      if (offsetOf(index) === this.start) this.value = value;
      if (isContainer(value)) this.containers?.set(offsetOf(index), value);
    });
  }
}
