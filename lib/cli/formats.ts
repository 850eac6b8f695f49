// What the name and the first bytes of a file say about its format.
import path from 'node:path';
import { type BytePipe, createPipe, type ZipFormat } from '../index.js';
import { describeForeignFormat, mayBecomeForeignFormat, SIGNATURE_LENGTH } from '../text/misread.js';

const FORMAT_BY_EXTENSION = new Map<string, ZipFormat>([
  ['.gz', 'gzip'],
  ['.tgz', 'gzip'],
  ['.br', 'brotli'],
  ['.zst', 'zstd'],
  ['.zstd', 'zstd'],
  ['.tzst', 'zstd'],
  ['.zz', 'deflate'],
]);

const FOREIGN_EXTENSION = /\.(t?xz|t?bz2|lz4|lz|lzma|lzo|zip|7z|rar)$/i;

export const formatOfName = (name: string): ZipFormat | undefined =>
  FORMAT_BY_EXTENSION.get(path.extname(name).toLowerCase());

/** Whether a name promises a compressed format that we cannot write. */
export const hasForeignName = (name: string): boolean => FOREIGN_EXTENSION.test(name);

export const startsAsGzipOrZstd = (head: Buffer): boolean =>
  /^(1f8b08|28b52ffd|5.2a4d18)/.test(head.toString('hex', 0, 4));

/** Fails if content that starts with `head` is an archive or is still compressed, since its lines would mean nothing. */
export function checkHead(head: Buffer): void {
  if (startsAsGzipOrZstd(head)) throw new Error('The input is compressed twice: pass it through "iopipe unzip" first.');
  const foreign = describeForeignFormat(head);
  if (foreign) throw new Error(foreign);
}

/**
 * `checkHead` for input that can be read only once. Bytes wait only while they are a part of a signature, which has no
 * line end in it. The mark of tar lies too far in to wait for, so the check goes on while the first bytes pass.
 */
export function checkingHead(input: BytePipe): BytePipe {
  let passed = Buffer.alloc(0);
  return createPipe(input, {
    transform(window, out) {
      if (passed.length < SIGNATURE_LENGTH) {
        const head = Buffer.concat([passed, window.subarray(0, SIGNATURE_LENGTH)]);
        checkHead(head);
        if (mayBecomeForeignFormat(head)) return 0;
        passed = head;
      }
      out.push(window);
      return window.length;
    },
    end(window, out) {
      out.push(window);
      return window.length;
    },
  });
}
