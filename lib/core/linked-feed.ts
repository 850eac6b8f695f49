import type { BasePipe } from './base-pipe.js';
import type { Feed, Status } from './links.js';
import type { Sequence } from './types.js';

/**
 * Stops reading `input`, and closes it unless `keepOpen` is true. With `keepOpen: false`, even a connection is destroyed.
 *
 * An implicit pipe, which a stage made around a stream or the like, is closed all the same. Its source was given
 * `keepOpen` too, and so leaves that stream open with the unread bytes.
 */
export function unlinkInput(input: BasePipe, destroy: boolean, keepOpen: boolean | undefined): Promise<void> {
  input.reader = undefined;
  if (keepOpen && !input.implicit) return Promise.resolve();
  return input.closeChain({ destroy: destroy || keepOpen === false });
}

/** A feed that reads another pipe. It links the two, and unlinks them at the close. */
export abstract class LinkedFeed<In extends Sequence, P extends BasePipe> implements Feed {
  constructor(
    protected readonly input: BasePipe<In>,
    protected readonly pipe: P,
    private readonly keepOpen: boolean | undefined,
  ) {
    input.claim().reader = pipe;
    pipe.input = input;
  }

  get keepsInputOpen(): boolean {
    return this.keepOpen === true;
  }

  abstract fill(): Status;

  close(destroy: boolean): Promise<void> {
    return unlinkInput(this.input, destroy, this.keepOpen);
  }
}
