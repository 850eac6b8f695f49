import { isUint8Array } from 'node:util/types';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import type { Feed, Status } from '../../core/links.js';
import { badType } from '../../core/options.js';
import { REVEAL_SIZE } from '../../core/pipe-window.js';
import { endsInHighSurrogate } from '../../core/strings.js';
import { asBuffer, copyOf, EMPTY } from '../../core/window-buffer.js';
import type { ChunkSource } from './chunk-source.js';

/** Fills a byte pipe from chunks of bytes or text, or from arrays of such chunks. */
export class ByteFeed implements Feed {
  /** The part of the last chunk that the pipe has not taken in yet. */
  private rest: Buffer = EMPTY;
  private restText = '';
  /** Half a surrogate pair, which cannot be encoded before the next chunk comes. */
  private surrogate = '';
  /** What is left of an array of chunks. The next one is last. */
  private batch: unknown[] | undefined;
  private started = false;

  constructor(
    private readonly pipe: BufferPipe,
    private readonly source: ChunkSource,
  ) {}

  get asyncPart(): string | undefined {
    return this.source.asyncPart;
  }

  get inputFile(): string | undefined {
    return this.source.inputFile;
  }

  fill(): Status {
    const { pipe, source } = this;
    if (this.rest.length > 0) return this.addBytes(this.rest);
    if (this.restText !== '') return this.addText(this.restText);
    if (this.batch?.length) return this.add(this.batch.pop());
    // An iterator may refill the chunk that we adopted as soon as it is asked for the next.
    if (!source.stable) pipe.shrink();
    const status = source.read();
    if (status === 'data') return this.addFromSource();
    if (status === 'wait') pipe.shrink();
    if (status === 'end') this.addSurrogate();
    return status;
  }

  endSeen(): boolean {
    return this.source.endSeen?.() ?? false;
  }

  close(destroy: boolean): void | Promise<void> {
    return this.source.close(destroy, () => {
      const { bytes } = this.pipe;
      const text = this.restText + this.surrogate;
      const parts = [bytes.adopted ? bytes.unread : copyOf(bytes.unread), this.rest, text];
      return [...parts.filter((part) => part.length > 0), ...(this.batch?.toReversed() ?? [])];
    });
  }

  private addFromSource(): Status {
    const { chunk } = this.source;
    this.source.chunk = undefined;
    if (!Array.isArray(chunk)) return this.add(chunk);
    this.batch = chunk.toReversed();
    return 'data';
  }

  private add(chunk: unknown): Status {
    if (typeof chunk === 'string') {
      if (!this.started && chunk !== '') this.pipe.facts.origin = 'strings';
      const text = this.surrogate + chunk;
      this.surrogate = '';
      return this.addText(text);
    }
    if (!isUint8Array(chunk)) throw badType('A chunk of input', 'a string or a Uint8Array', chunk);
    if (chunk.length === 0) return 'data';
    this.addSurrogate();
    return this.addBytes(asBuffer(chunk));
  }

  private addBytes(chunk: Buffer): Status {
    this.started = true;
    const taken = this.pipe.bytes.adopt(chunk, REVEAL_SIZE, !this.source.stable);
    this.rest = taken < chunk.length ? chunk.subarray(taken) : EMPTY;
    return 'data';
  }

  private addText(text: string): Status {
    let piece = text.slice(0, REVEAL_SIZE / 4);
    if (endsInHighSurrogate(piece)) piece = piece.slice(0, -1);
    const rest = text.slice(piece.length);
    const cut = rest.length === 1 && endsInHighSurrogate(rest);
    this.surrogate = cut ? rest : '';
    this.restText = cut ? '' : rest;
    this.started ||= text !== '';
    this.pipe.bytes.appendText(piece);
    return 'data';
  }

  private addSurrogate(): void {
    if (this.surrogate !== '') this.pipe.bytes.appendText(this.surrogate);
    this.surrogate = '';
  }
}
