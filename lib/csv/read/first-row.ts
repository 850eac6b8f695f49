import { type BufferPipe, linesBefore, type PositionalReader, type StreamFacts } from '../../core/buffer-pipe.js';
import { isThenable } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import { EMPTY } from '../../core/window-buffer.js';
import type { Charset } from '../../text/charset.js';
import { matchBOM } from '../../text/utf.js';
import { type Effort, UNLIMITED } from './effort.js';
import { topOutOfReach } from './errors.js';
import { FooterView } from './footer.js';
import { ByteLineView, type LineView } from './line-view.js';
import { type Layout, Opening } from './opening.js';
import type { CSVSettings } from './options.js';

const FIRST_READ = 16 * 1024;
const LARGEST_READ = 1024 * 1024;

/** The top of a file. The positions in its layout are byte offsets. */
interface Head {
  readonly layout: Layout;
  /** Nothing follows it yet, so it may be unfinished in a file that grows. */
  readonly endsFile: boolean;
}

/** Reads the top of a file beside a pipe that is further on in it. It is the window of its own view. */
class HeadReader {
  readonly facts: StreamFacts = { head: undefined, origin: undefined, resumed: false };
  position = 0;
  window = EMPTY;
  /** The memory from the window's start on, with room to grow. */
  private store = EMPTY;
  private readonly footer: FooterView | undefined;
  private readonly view: LineView;
  private readonly opening: Opening;

  constructor(
    private readonly storage: PositionalReader,
    settings: CSVSettings,
  ) {
    const view = new ByteLineView(this, settings);
    this.footer = settings.footer > 0 ? new FooterView(view, settings, UNLIMITED) : undefined;
    this.view = this.footer ?? view;
    this.opening = new Opening(this.view, settings, UNLIMITED);
  }

  /** Gives a promise only if a read does. */
  read(): Answer<Head> {
    for (;;) {
      const end = this.position + this.window.length;
      const answer = this.storage.readAt(end, Math.min(Math.max(FIRST_READ, end), LARGEST_READ));
      if (isThenable(answer)) return answer.then((bytes) => this.take(bytes) ?? this.read());
      const head = this.take(answer);
      if (head) return head;
    }
  }

  private take(bytes: Buffer): Head | undefined {
    const atEnd = bytes.length === 0;
    this.append(bytes);
    this.footer?.advance(atEnd);
    const layout = this.opening.advance(atEnd);
    if (layout) return { layout, endsFile: atEnd && layout.start.position === this.view.end };
    const settled = this.opening.settled - this.position;
    this.position += settled;
    this.window = this.window.subarray(settled);
    this.store = this.store.subarray(settled);
    return undefined;
  }

  private append(bytes: Buffer): void {
    const length = this.window.length + bytes.length;
    if (length > this.store.length) {
      this.store = Buffer.allocUnsafe(2 * length);
      this.window.copy(this.store);
    }
    bytes.copy(this.store, this.window.length);
    this.window = this.store.subarray(0, length);
  }
}

/** The bytes that a view's text comes from. */
export interface Origin {
  readonly bytes: BufferPipe | undefined;
  /** Their encoding, if it was stated. */
  charset(): Charset | undefined;
}

/**
 * Gets from wherever reading starts to the first row. At the top of a file, and in a stream, the layout comes from the
 * input itself. In a range of a file it comes from byte 0, and what the input has of the top is stepped over.
 */
export class FirstRowFinder {
  /** Lines are numbered as in the file. */
  hasOwnLines = true;
  private opening: Opening | undefined;
  private head: Head | undefined;
  /** How far the input is known to lie before the rows. */
  private passed = 0;

  constructor(
    private readonly view: LineView,
    private readonly origin: Origin,
    private readonly settings: CSVSettings,
    private readonly effort: Effort,
  ) {}

  /** Nothing before this position is needed any more. */
  get settled(): number {
    return this.opening?.settled ?? Math.max(this.passed, this.view.position);
  }

  /** Gives nothing while it needs more input. It gives a promise when it has to wait for a read: ask again after it. */
  advance(atEnd: boolean, isFlushed: boolean): Layout | Promise<void> | undefined {
    if (!this.opening && this.needsHead()) {
      const head = this.readHead();
      if (isThenable(head)) return head.then((found) => this.adopt(found));
      this.adopt(head);
    }
    return this.opening ? this.opening.advance(atEnd, isFlushed) : this.passTop(this.head!, atEnd);
  }

  private needsHead(): boolean {
    const { head, view } = this;
    return !head || (head.endsFile && view.offsetAt(view.end) > head.layout.start.position);
  }

  private readHead(): Answer<Head | undefined> {
    const { view, origin } = this;
    const { bytes } = origin;
    if (bytes?.facts.lacksStart && this.settings.header === true) throw topOutOfReach();
    if (!bytes || view.end === view.position || this.hasTop(bytes)) return undefined;
    const storage = bytes.facts.storage?.();
    return storage && new HeadReader(storage, { ...this.settings, charset: origin.charset() }).read();
  }

  /** Whether the input itself has the top of the file. A range that starts there may end inside it. */
  private hasTop({ facts, life }: BufferPipe): boolean {
    const offset = this.view.offsetAt(this.view.position);
    const marked = facts.head && matchBOM(facts.head, true);
    const startsAtTop = offset === 0 || (typeof marked === 'object' && offset === marked.bom.length);
    return startsAtTop && (!facts.endsEarly || life.isFeedClosed);
  }

  private adopt(head: Head | undefined): void {
    const { view } = this;
    // A file that is shorter than what has been read of it has been truncated, and its top is gone.
    const isGone = head?.endsFile && view.offsetAt(view.end) > head.layout.start.position;
    if (head && !isGone) this.head = head;
    else this.opening = new Opening(view, this.settings, this.effort);
  }

  private passTop({ layout }: Head, atEnd: boolean): Layout | undefined {
    const { view } = this;
    const { start } = layout;
    if (view.start(atEnd) < 0) return undefined;
    let position = this.settled;
    while (position < view.end && view.offsetAt(position) < start.position) position++;
    this.passed = position;
    if (position === view.end && !atEnd) return undefined;
    const offset = view.offsetAt(position);
    if (offset === start.position) return { ...layout, start: { ...start, position } };
    // Unless a checkpoint says how many lines come before, they count from here.
    const before = linesBefore(this.origin.bytes!.facts, offset);
    this.hasOwnLines = before !== undefined;
    return { ...layout, start: { position, line: (before ?? 0) + 1 } };
  }
}
