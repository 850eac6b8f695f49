import { turn } from './time.js';

/**
 * A device over `content` that notes its `reads` and `closes`, and throws if two reads overlap. Reads give at most the
 * repeating `counts`, and wait where the repeating `waits` say so.
 */
export function deviceOf(content, { counts = [Infinity], waits = [false], sized = true } = {}) {
  const bytes = Buffer.from(content);
  let isReading = false;
  const device = {
    reads: [],
    closes: 0,
    read(buffer, position) {
      if (isReading) throw new Error('Two reads at once');
      const index = this.reads.push({ position, length: buffer.length }) - 1;
      const copy = () => bytes.subarray(position, position + counts[index % counts.length]).copy(buffer);
      if (!waits[index % waits.length]) return copy();
      isReading = true;
      return turn().then(() => {
        isReading = false;
        return copy();
      });
    },
    close() {
      this.closes++;
    },
  };
  if (sized) device.size = () => (waits[0] ? turn(bytes.length) : bytes.length);
  return device;
}

/** A device whose reads stay in `pending` until the test settles them. */
export function manualDevice() {
  return {
    pending: [],
    closes: 0,
    read(buffer, position) {
      return new Promise((resolve, reject) => this.pending.push({ buffer, position, resolve, reject }));
    },
    size: () => 100,
    close() {
      this.closes++;
    },
  };
}
