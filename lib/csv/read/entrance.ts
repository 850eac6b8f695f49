import { isThenable } from '../../core/options.js';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import type { Answer } from '../../core/steps.js';
import { matchBOM } from '../../text/bom.js';
import type { Charset } from '../../text/charset.js';
import { type Head, HeadReader } from './head.js';
import type { Medium } from './medium.js';
import { type Layout, Opening } from './opening.js';
import type { CSVSettings } from './options.js';

/** The bytes that a medium's text comes from. */
export interface Origin {
  readonly bytes: BufferPipe | undefined;
  /** Their encoding, if it was stated. */
  charset(): Charset | undefined;
}

/**
 * Gets from wherever reading starts to the first row. At the top of a file, and in a stream, the layout comes from the
 * input itself. In a range of a file it comes from byte 0, and what the input has of the top is stepped over.
 */
export class Entrance {
  private opening: Opening | undefined;
  private head: Head | undefined;
  /** How far the input is known to lie before the rows. */
  private passed = 0;

  constructor(
    private readonly medium: Medium,
    private readonly origin: Origin,
    private readonly settings: CSVSettings,
  ) {}

  /** Nothing before this position is needed any more. */
  get settled(): number {
    return this.opening?.settled ?? Math.max(this.passed, this.medium.position);
  }

  /** Gives nothing while it needs more input. It gives a promise when it has to wait for a device: ask again after it. */
  advance(atEnd: boolean, isFlushed: boolean): Layout | Promise<void> | undefined {
    if (!this.opening && this.needsHead()) {
      const head = this.readHead();
      if (isThenable(head)) return head.then((found) => this.adopt(found));
      this.adopt(head);
    }
    return this.opening ? this.opening.advance(atEnd, isFlushed) : this.passTop(this.head!, atEnd);
  }

  private needsHead(): boolean {
    const { head, medium } = this;
    return !head || (head.endsFile && medium.offsetAt(medium.end) > head.layout.start.position);
  }

  private readHead(): Answer<Head | undefined> {
    const { medium, origin } = this;
    const { bytes } = origin;
    if (!bytes?.facts.readAt || medium.end === medium.position || this.hasTop(bytes)) return undefined;
    return new HeadReader(bytes.facts.readAt, { ...this.settings, charset: origin.charset() }).read();
  }

  /** Whether the input itself has the top of the file. A range that starts there may end inside it. */
  private hasTop({ facts, life }: BufferPipe): boolean {
    const offset = this.medium.offsetAt(this.medium.position);
    const marked = facts.head && matchBOM(facts.head, true);
    const startsAtTop = offset === 0 || (typeof marked === 'object' && offset === marked.bom.length);
    return startsAtTop && (!facts.endsEarly || life.isFeedClosed);
  }

  private adopt(head: Head | undefined): void {
    const { medium } = this;
    // A file that is shorter than what has been read of it has been truncated, and its top is gone.
    const isGone = head?.endsFile && medium.offsetAt(medium.end) > head.layout.start.position;
    if (head && !isGone) this.head = head;
    else this.opening = new Opening(medium, this.settings);
  }

  private passTop({ layout }: Head, atEnd: boolean): Layout | undefined {
    const { medium } = this;
    const { start } = layout;
    if (medium.start(atEnd) < 0) return undefined;
    let position = this.settled;
    while (position < medium.end && medium.offsetAt(position) < start.position) position++;
    this.passed = position;
    if (position === medium.end && !atEnd) return undefined;
    // How many lines come before a later place is not known, so they count from there.
    const isFirstRow = medium.offsetAt(position) === start.position;
    return { ...layout, start: isFirstRow ? { ...start, position } : { position, line: 1 } };
  }
}
