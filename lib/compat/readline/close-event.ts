import type { EventEmitter } from 'node:events';

/**
 * The `close` event of an interface. It can come while lines still wait, since the program may be waiting for it alone.
 * Listeners that are added after that are called at the next occasion, so that each is called once.
 */
export class CloseEvent {
  /** The listeners that have been called, once there has been an event. */
  private told: Set<unknown> | undefined;

  constructor(private readonly owner: EventEmitter & { closed: boolean; paused: boolean }) {}

  /** Whether a listener has not been called yet. */
  get isAwaited(): boolean {
    const { owner, told } = this;
    if (!told) return owner.listenerCount('close') > 0;
    return owner.rawListeners('close').some((listener) => !told.has(listener));
  }

  emit(): void {
    const { owner, told } = this;
    const listeners = owner.rawListeners('close');
    if (told) {
      for (const listener of listeners.filter((listener) => !told.has(listener))) {
        told.add(listener);
        listener.call(owner);
      }
      return;
    }
    this.told = new Set(listeners);
    owner.closed = true;
    if (!owner.paused) {
      owner.paused = true;
      owner.emit('pause');
    }
    owner.emit('close');
  }
}
