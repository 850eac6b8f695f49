import { isAsyncFunction } from 'node:util/types';
import { ignore } from '../../core/errors.js';
import { badType, checkCallback, checkCount } from '../../core/options.js';
import { type Answer, mapAnswer } from '../../core/procedure.js';
import { EMPTY } from '../../core/window-buffer.js';
import { isFileHandle } from '../file/descriptor.js';

/** Storage that can be read at any offset. Each method may give its result at once, or as a promise. */
export interface Device {
  /**
   * Copies bytes from `position` on to the start of `buffer`, and gives their count. That may be fewer than fit, and is 0
   * only at the end. The buffer is on loan until then, and a pipe makes no other read in that time.
   */
  read(buffer: Buffer, position: number): number | PromiseLike<number>;
  /** Gives the size in bytes. `seek` from the end, `lineRanges` and `byLineReverse` need it. */
  size?(): number | PromiseLike<number>;
  /** Frees the device. A read may still be under way: its result is not used, so it can be cancelled. */
  close?(): unknown;
}

/** Whether a value is meant as a device. A `FileHandle` and a stream have a `read` too, with other arguments. */
export function isDevice(value: unknown): value is Device {
  const shape = value as { read?: unknown; pipe?: unknown } | undefined;
  return typeof shape?.read === 'function' && typeof shape.pipe !== 'function' && !isFileHandle(value);
}

/** Calls a device, and checks what it gives. */
export class CheckedDevice {
  /**
   * All the memory that the device is ever shown. It starts as zeros and is never pooled, so a device that reports bytes
   * it did not write, or writes after its time, can neither see nor spoil those of another pipe.
   */
  private memory = EMPTY;

  constructor(private readonly device: Device) {
    if (!isDevice(device)) {
      throw badType('device', 'an object with read(buffer, position), and no stream or FileHandle', device);
    }
    checkCallback('device.size', device.size);
    checkCallback('device.close', device.close);
  }

  /** As for a `Feed`. */
  get asyncPart(): string | undefined {
    return isAsyncFunction(this.device.read) ? 'an async device' : undefined;
  }

  get hasSize(): boolean {
    return this.device.size !== undefined;
  }

  get hasClose(): boolean {
    return this.device.close !== undefined;
  }

  /** Gives up to `length` bytes, and none at the end. They are valid until the next read. */
  read(position: number, length: number): Answer<Buffer> {
    const memory = this.memory.length >= length ? this.memory : Buffer.alloc(length);
    // A read that fails, as by a timeout, may go on writing. So only one that succeeds gives the memory back.
    this.memory = EMPTY;
    return mapAnswer(this.device.read(memory.subarray(0, length), position), (count) => {
      checkCount(`The count that device.read gave for byte ${position}`, count, 0, length);
      this.memory = memory;
      return memory.subarray(0, count);
    });
  }

  /** `read` into memory of its own, so that the bytes of the last one stay valid. */
  readAside(position: number, length: number): Answer<Buffer> {
    return new CheckedDevice(this.device).read(position, length);
  }

  /** Gives the size. A device that has none gives `end` if it reaches that far, and else 0. */
  reach(end: number): Answer<number> {
    if (this.hasSize) return this.size();
    const lastByte = this.readAside(end - 1, 1);
    return mapAnswer(lastByte, (bytes) => (bytes.length > 0 ? end : 0));
  }

  /** Only for a device that `hasSize`. */
  size(): Answer<number> {
    return mapAnswer(this.device.size!(), (size) => checkCount('The result of device.size', size));
  }

  /** Lets go of the memory, and closes the device unless `keepOpen` is set. */
  close(keepOpen: boolean | undefined): Answer<void> {
    this.memory = EMPTY;
    return keepOpen ? undefined : mapAnswer(this.device.close?.(), ignore);
  }
}
