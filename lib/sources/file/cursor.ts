// Node has no lseek, so the place where a descriptor stands has to be found in other ways.
import fs from 'node:fs';
import type { Descriptor } from './descriptor.js';

/** Where the descriptor stands, if the system tells. Linux does, from memory, so that this never blocks. */
export function toldCursorOf({ fd }: Descriptor): number | undefined {
  try {
    const match = /^pos:\s*(\d+)/.exec(fs.readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'));
    return match ? Number(match[1]) : undefined;
  } catch {
    return undefined;
  }
}

/** Where the descriptor of a regular file stands. If the system does not tell, it is moved to the end to find out. */
export async function cursorOf(descriptor: Descriptor): Promise<number> {
  const told = toldCursorOf(descriptor);
  if (told !== undefined) return told;
  const buffer = Buffer.allocUnsafe(256 * 1024);
  let passed = 0;
  for (;;) {
    // The size is taken first, so it is the cursor's place if the read then finds nothing more.
    const size = await descriptor.size();
    const count = await descriptor.read(buffer, 0, buffer.length, null);
    if (count === 0) return Math.max(0, size - passed);
    passed += count;
  }
}
