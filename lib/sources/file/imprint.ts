// What is remembered of a file while it is read. A place is made from that, because the file itself may be gone by then.
import type { Beginning } from '../../core/buffer-pipe.js';
import { type Answer, run, type Procedure, wait } from '../../core/procedure.js';
import { EMPTY } from '../../core/window-buffer.js';
import { endOf, type Identity, identityOf, type FilePlace, type Sample, SAMPLE_SIZE, sampleOf } from './checkpoint.js';
import type { Descriptor } from './descriptor.js';

/** A copy of a log can lack what was written last. This sample fits even a small one. */
const SHORT_SAMPLE_SIZE = 64;

/** The last bytes that have passed, up to the size of a sample. */
export class Tail {
  /** The offset just past them. */
  end = 0;
  private length = 0;
  private store = EMPTY;

  get bytes(): Buffer {
    return this.store.subarray(SAMPLE_SIZE - this.length);
  }

  /** Adds `source[from…to]`, which lies at `position`. Bytes that it does not continue are forgotten. */
  add(source: Buffer, from: number, to: number, position: number): void {
    if (this.store === EMPTY) this.store = Buffer.allocUnsafe(SAMPLE_SIZE);
    const count = Math.min(to - from, SAMPLE_SIZE);
    this.length = Math.min((position === this.end ? this.length : 0) + count, SAMPLE_SIZE);
    this.end = position + to - from;
    this.store.copyWithin(0, count);
    source.copy(this.store, SAMPLE_SIZE - count, to - count, to);
  }

  /** Holds just `bytes`, which end at `end`. */
  set(bytes: Buffer, end: number): void {
    this.length = 0;
    this.add(bytes, 0, bytes.length, end - bytes.length);
  }

  /** The sample that ends with `more`, which comes next. */
  sample(more = EMPTY): Sample {
    const bytes = more.length < SAMPLE_SIZE ? Buffer.concat([this.bytes, more]) : more;
    const last = bytes.subarray(-SAMPLE_SIZE);
    return sampleOf(last, this.end + more.length - last.length);
  }
}

/** A file's identity, and its first bytes. */
export class Imprint {
  /** The samples of the head, once that is whole. */
  private headSamples: Sample[] | undefined;

  private constructor(
    private identity: Identity,
    /** Where the head starts: at 0, or after a hole. */
    private readonly headStart: number,
    private head: Buffer,
    /** The bytes just before the place where reading began. */
    readonly lead: Buffer,
  ) {}

  /** For a file that is about to be read from its start, which brings its head. */
  static unread(descriptor: Descriptor): Imprint {
    return new Imprint(identityOf(descriptor.stats), 0, EMPTY, EMPTY);
  }

  /** For a file that is about to be read from `position`. */
  static load(descriptor: Descriptor, position: number, headStart = 0): Answer<Imprint> {
    return run(Imprint.read(descriptor, position, headStart));
  }

  private static *read(descriptor: Descriptor, position: number, headStart: number): Procedure<Imprint> {
    const head = yield* wait(descriptor.readRange(headStart, SAMPLE_SIZE));
    const leadLength = Math.min(SAMPLE_SIZE, Math.max(0, position - headStart));
    const lead = yield* wait(descriptor.readRange(position - leadLength, leadLength));
    return new Imprint(identityOf(descriptor.stats), headStart, head, lead.length === leadLength ? lead : EMPTY);
  }

  get hasHead(): boolean {
    return this.head.length > 0;
  }

  /** The bytes where a BOM would be. */
  get firstBytes(): Buffer {
    return this.headStart === 0 ? this.head.subarray(0, 4) : EMPTY;
  }

  private get hasWholeHead(): boolean {
    return this.head.length === SAMPLE_SIZE;
  }

  /** Notes that `bytes` were read at `position`. */
  noteRead(bytes: Buffer, position: number): void {
    const known = this.headStart + this.head.length - position;
    if (this.hasWholeHead || known < 0) return;
    this.head = Buffer.concat([this.head, bytes.subarray(known, known + SAMPLE_SIZE - this.head.length)]);
  }

  /** Takes note of the file's present times, and returns true; or returns false if it no longer starts as it did. */
  async refresh(descriptor: Descriptor): Promise<boolean> {
    // In this order, the times are from before any truncation that the head does not show.
    const stats = await descriptor.currentStats();
    const isIntact = this.head.equals(await descriptor.readRange(this.headStart, this.head.length));
    if (isIntact) this.identity = identityOf(stats);
    return isIntact;
  }

  /** `last` is a sample that ends at `offset`, or as near to it as is known. */
  placeAt(offset: number, last: Sample): FilePlace {
    // Bytes after the offset count only if there are none before it, since a copy may lack them.
    const before = offset - this.headStart;
    const samples = this.samplesOfHead(before > 0 ? Math.min(before, this.head.length) : this.head.length);
    const isNews = last.length > 0 && (samples.length === 0 || endOf(last) > endOf(samples.at(-1)!));
    return { ...this.identity, offset, samples: isNews ? [...samples, last] : samples };
  }

  private samplesOfHead(length: number): Sample[] {
    if (length === SAMPLE_SIZE && this.headSamples) return this.headSamples;
    const lengths = length > SHORT_SAMPLE_SIZE ? [SHORT_SAMPLE_SIZE, length] : [length];
    const samples = length > 0 ? lengths.map((size) => sampleOf(this.head.subarray(0, size), this.headStart)) : [];
    if (length === SAMPLE_SIZE) this.headSamples = samples;
    return samples;
  }
}

/** What is known of the file that a pipe shows, from one jump to the next. An item that is held past a jump keeps it. */
export interface Trace {
  beginning: Beginning;
  /** A place stands in for a file that is not open. The reader may have gone on to another as the pipe closed. */
  known: Imprint | FilePlace | undefined;
  /** The last bytes that the pipe has released. */
  readonly released: Tail;
}

/** The place at the end of a file. */
export async function placeAtEnd(descriptor: Descriptor): Promise<FilePlace> {
  const size = await descriptor.size();
  const imprint = await Imprint.load(descriptor, size);
  return imprint.placeAt(size, sampleOf(imprint.lead, size - imprint.lead.length));
}
