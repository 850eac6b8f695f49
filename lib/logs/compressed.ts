import { Descriptor } from '../sources/file/descriptor.js';
import { zlib } from '../zip/formats.js';
import { InflatedBytes } from '../zip/inflated.js';
import { unzip } from '../zip/unzip.js';

export function canInflate(name: string): boolean {
  return name.endsWith('.gz') || (name.endsWith('.zst') && zlib().createZstdDecompress !== undefined);
}

/** A compressed part of a log, which reads as the file that it was made of. Only its `stats` are its own. */
export class InflatedFile extends Descriptor {
  private readonly bytes: InflatedBytes;

  constructor(compressed: Descriptor) {
    super(compressed.fd, compressed.stats, compressed.file);
    this.bytes = new InflatedBytes((position, length) => compressed.readRange(position, length), unzip);
  }

  /** Whether a read has found that the data is cut short or corrupt. It then ends there. */
  get isDamaged(): boolean {
    return this.bytes.damage !== undefined;
  }

  override async read(buffer: Buffer, at: number, length: number, position: number): Promise<number> {
    return (await this.bytes.readAt(position, length)).copy(buffer, at);
  }

  override size(): Promise<number> {
    return this.bytes.size();
  }

  override async close(): Promise<void> {
    await this.bytes.close();
    await super.close();
  }
}
