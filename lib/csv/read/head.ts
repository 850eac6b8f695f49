import type { StreamFacts } from '../../core/buffer-pipe.js';
import { isThenable } from '../../core/options.js';
import { EMPTY } from '../../core/window-buffer.js';
import type { Answer } from '../../core/steps.js';
import { ByteMedium } from './medium.js';
import { type Layout, Opening } from './opening.js';
import type { CSVSettings } from './options.js';

const FIRST_READ = 16 * 1024;
const LARGEST_READ = 1024 * 1024;

/** The top of a file. The positions in its layout are byte offsets. */
export interface Head {
  readonly layout: Layout;
  /** Nothing follows it yet, so it may be unfinished in a file that grows. */
  readonly endsFile: boolean;
}

/** Reads the top of a file beside a pipe that is further on in it. It is the window of its own medium. */
export class HeadReader {
  readonly facts: StreamFacts = { head: undefined, origin: undefined, resumed: false };
  position = 0;
  window = EMPTY;
  /** The memory from the window's start on, with room to grow. */
  private store = EMPTY;
  private readonly opening: Opening;

  constructor(
    private readonly readAt: NonNullable<StreamFacts['readAt']>,
    settings: CSVSettings,
  ) {
    this.opening = new Opening(new ByteMedium(this, settings), settings);
  }

  /** Gives nothing if the file cannot seek, and a promise only if a read does. */
  read(): Answer<Head | undefined> {
    for (;;) {
      const end = this.position + this.window.length;
      const answer = this.readAt(end, Math.min(Math.max(FIRST_READ, end), LARGEST_READ));
      if (answer === undefined) return undefined;
      if (isThenable(answer)) return answer.then((bytes) => this.take(bytes) ?? this.read());
      const head = this.take(answer);
      if (head) return head;
    }
  }

  private take(bytes: Buffer): Head | undefined {
    const atEnd = bytes.length === 0;
    this.append(bytes);
    const layout = this.opening.advance(atEnd);
    if (layout) return { layout, endsFile: atEnd && layout.start.position === this.position + this.window.length };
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
