// `byCSVRow` makes up keys for empty and repeated names. A conversion must write the names themselves.
import { byCSVRow, type BytePipe, createPipe, type CSVOptions } from '../index.js';

/** Whether the reader could have made `key` of `name`. */
function mayBeKeyOf(key: string, name: string, index: number): boolean {
  const stem = name === '' ? `column${index + 1}` : name;
  return key === stem || (key.startsWith(stem) && /^_\d+$/.test(key.slice(stem.length)));
}

/** Passes bytes on, and keeps those that pass until the header is known. */
export class HeaderTap {
  readonly bytes: BytePipe;
  private chunks: Buffer[] | undefined = [];

  constructor(input: BytePipe) {
    this.bytes = createPipe(input, {
      transform: (window, out) => {
        this.chunks?.push(Buffer.from(window));
        out.push(window);
        return window.length;
      },
    });
  }

  /** Finds the row that `keys` were made of, and keeps no more bytes. `options` are the reader's, with its delimiter. */
  async namesOf(keys: readonly string[], options: CSVOptions): Promise<readonly string[]> {
    const chunks = this.chunks ?? [];
    this.chunks = undefined;
    // The bytes may end anywhere, and a title above the header may be no good row.
    const lenient = { ragged: true, invalid: 'replace', onSkip() {} } as const;
    for await (const names of byCSVRow(chunks, { ...options, ...lenient, header: false, select: undefined })) {
      const isHeader = names.length === keys.length && keys.every((key, i) => mayBeKeyOf(key, `${names[i]}`, i));
      if (isHeader) return names.map(String);
    }
    return keys;
  }
}
