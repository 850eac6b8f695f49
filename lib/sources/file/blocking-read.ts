import fs from 'node:fs';

/** The waits for a non-blocking descriptor start short, so that a busy writer is not slowed, and double up to a limit. */
const FIRST_WAIT_MS = 0.05;
const LONGEST_WAIT_MS = 10;

function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** Reads, and blocks until there is something. Stdin is non-blocking if any process that shares it has made it so. */
export function readBlocking(fd: number, buffer: Buffer, at: number, length: number, position: number | null): number {
  for (let ms = FIRST_WAIT_MS; ; ms = Math.min(2 * ms, LONGEST_WAIT_MS)) {
    try {
      return fs.readSync(fd, buffer, at, length, position);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // That is how a pipe ends on Windows.
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN' && code !== 'EINTR') throw error;
    }
    sleep(ms);
  }
}
