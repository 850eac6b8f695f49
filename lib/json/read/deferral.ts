import { EMPTY } from '../../core/window-buffer.js';
import type { Frame } from './frame.js';
import type { SourceView } from './source.js';

/** Reads on in a deferral's bytes for one stride, and gives the values that it has finished. */
type Builder = () => unknown[];

/**
 * The rest of a value whose building is put off until its end has been seen. A built value can take twenty times the
 * memory of its text, so one that never ends would fill the heap long before it reached `maxLength`. Its text waits
 * here instead, outside the heap, as the source of the builder.
 */
export class Deferral implements SourceView {
  readonly position = 0;
  readonly atEnd = false;
  readonly build: Builder;
  bytes = EMPTY;
  private memory = EMPTY;

  /**
   * `frames` are the selected values that wait, outermost first, and `recordedTo` is the source position where their
   * building stopped.
   */
  constructor(
    readonly frames: Frame[],
    private recordedTo: number,
    makeBuilder: (source: SourceView) => Builder,
  ) {
    this.build = makeBuilder(this);
  }

  /** The offsets of the values that wait are known already, and the builder starts no others. */
  offsetOf(index: number): number {
    return index;
  }

  /** Keeps what is new in `source.bytes[…end]`. */
  record(source: SourceView, end: number): void {
    const from = this.recordedTo - source.position;
    const kept = this.bytes.length;
    const length = kept + end - from;
    if (length > this.memory.length) {
      this.memory = Buffer.allocUnsafeSlow(length + Math.min(length, 2 ** 29));
      this.bytes.copy(this.memory);
    }
    source.bytes.copy(this.memory, kept, from, end);
    this.bytes = this.memory.subarray(0, length);
    this.recordedTo = source.position + end;
  }
}
