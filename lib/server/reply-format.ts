// What a reply may be, and what is sent for it.
import { isUint8Array } from 'node:util/types';
import { BasePipe } from '../core/base-pipe.js';
import { ignore } from '../core/errors.js';
import { badType } from '../core/options.js';
import { bytesOf, describeInput, type Input, type Items, itemsOf } from '../sources/input.js';

/** A part of a reply: text with its `eol`, borrowed bytes, or a pipe of bytes or of further replies. */
export type Piece = string | Uint8Array | BasePipe;

export class ReplyFormat {
  private readonly refusesLineEnds: boolean;

  constructor(
    private readonly eol: string,
    readonly encode: ((reply: never) => unknown) | undefined,
    private readonly isLenient: boolean,
  ) {
    this.refusesLineEnds = !isLenient && eol !== '';
  }

  line(text: string): string {
    if (this.refusesLineEnds && (text.includes('\n') || text.includes('\r'))) {
      throw new TypeError(
        "A reply holds a line end, so its peer would take it for two. Give several lines as an array, or pass eol: ''.",
      );
    }
    return text + this.eol;
  }

  /** What a handler or a callback gave, as pieces. A bad reply throws, and none of it is sent. */
  piecesOf(reply: unknown): Piece[] {
    const { encode } = this;
    return this.piecesOfEncoded(encode && reply !== undefined ? encode(reply as never) : reply);
  }

  piecesOfEncoded(reply: unknown): Piece[] {
    const pieces: Piece[] = [];
    try {
      this.collect(reply, pieces);
    } catch (error) {
      discard(pieces);
      throw error;
    }
    return pieces;
  }

  /** `serveLines` ignores what is no {@link Reply} where it is the result of `onSkip` or the argument of `end`. */
  optional(reply: unknown): unknown {
    return !this.isLenient || typeof reply === 'string' || isUint8Array(reply) ? reply : undefined;
  }

  private collect(reply: unknown, pieces: Piece[]): void {
    if (typeof reply === 'string') pieces.push(this.line(reply));
    else if (isUint8Array(reply)) pieces.push(reply);
    else if (Array.isArray(reply)) for (const part of reply) this.collect(part, pieces);
    else if (reply !== undefined && reply !== null) pieces.push(openReply(reply));
  }
}

/** It is opened at once, so that a stream's error has a listener while the reply waits for its turn. */
function openReply(reply: unknown): BasePipe {
  const input = describeInput(reply);
  if (input.kind === 'unknown') {
    throw badType('A reply', 'a string, bytes, a pipe, a stream, an iterable or nothing', reply);
  }
  const isObjectStream = input.kind === 'stream' && input.state.readableObjectMode;
  const hasItems = isObjectStream || input.kind === 'items' || input.kind === 'iterable';
  return hasItems ? itemsOf(reply as Items<unknown>, {}) : bytesOf(reply as Input, {});
}

/** A piece that has to wait gets its own bytes, since the caller may refill them for its next reply. */
export function owned<P>(piece: P): P | Buffer {
  return isUint8Array(piece) ? Buffer.from(piece) : piece;
}

/** Frees pieces that will never be sent. */
export function discard(pieces: Iterable<unknown>): void {
  for (const piece of pieces) if (piece instanceof BasePipe) piece.closeChain().catch(ignore);
}
