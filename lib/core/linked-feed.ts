import type { BasePipe } from './base-pipe.js';
import type { Feed, Status } from './links.js';
import type { Sequence } from './types.js';

/**
 * Stops reading `input`, and closes it unless `keepOpen` is true. An implicit pipe is closed all the same: it was given
 * `keepOpen` too, and its source hands the unread bytes back.
 */
export function detachFrom(input: BasePipe, destroy: boolean, keepOpen: boolean | undefined): Promise<void> {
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
    return detachFrom(this.input, destroy, this.keepOpen);
  }
}
