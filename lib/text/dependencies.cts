// The tables of the legacy code pages are loaded when one is named. A CommonJS module is the one way to do that which is
// synchronous, and which bundlers can follow. Node's `TextDecoder` will not do: it is wrong for many of them.
import type * as labels from '@exodus/bytes/encoding-lite.js';
import type * as multiByte from '@exodus/bytes/multi-byte.js';
import type * as singleByte from '@exodus/bytes/single-byte.js';

/** Whether the package was loaded beside this module, and so has the same globals. */
let sharesGlobals = true;

/** The package has only ES modules. Where a tool's own `require` cannot load those, as Jest's cannot, Node's is used. */
function load<T>(file: string, requireIt: () => T): T {
  try {
    return requireIt();
  } catch {
    sharesGlobals = false;
    // Such a tool has a `process` of its own too, which leads back to its loader.
    const nodeProcess = process.getBuiltinModule('node:vm').runInThisContext('process') as NodeJS.Process;
    const { Module } = nodeProcess.getBuiltinModule('node:module');
    return Module.createRequire(__filename)(`@exodus/bytes/${file}`) as T;
  }
}

export = {
  /** The package knows bytes by its global `Uint8Array`, which jsdom replaces with one that a `Buffer` is not. */
  bytesOf(bytes: Uint8Array): Uint8Array {
    const { buffer, byteOffset, length } = bytes;
    return sharesGlobals ? new Uint8Array(buffer, byteOffset, length) : bytes;
  },
  labels: (): typeof labels => load('encoding-lite.js', () => require('@exodus/bytes/encoding-lite.js')),
  singleByte: (): typeof singleByte => load('single-byte.js', () => require('@exodus/bytes/single-byte.js')),
  multiByte: (): typeof multiByte => load('multi-byte.js', () => require('@exodus/bytes/multi-byte.js')),
};
