import { isUtf8 } from 'node:buffer';
import { membersWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

const membersKernel = lazyKernel<{
  CAPACITY: number;
  INPUT: number;
  OUTPUT: number;
  ENDS: number;
  TOTALS: number;
  NODES: number;
  NODES_SIZE: number;
  pick(length: number, maxDepth: number, asText: boolean): number;
}>(membersWasm);

/** The wanted keys of an object, each with those that are wanted in its value. Where none are, all of that value is. */
export type KeyTree = ReadonlyMap<string, KeyTree>;

/** How many numbers the kernel's `Node` has. */
const NODE_LENGTH = 5;

const countNodes = (tree: KeyTree): number => [...tree.values()].reduce((sum, child) => sum + countNodes(child), 1);

/** Lays a tree out as the kernel's `NODES`. */
function layOut(root: KeyTree): Buffer {
  const nodes = new Int32Array(NODE_LENGTH * countNodes(root));
  const keys: Buffer[] = [];
  let keyIndex = nodes.byteLength;
  function add(key: Buffer, tree: KeyTree): void {
    nodes.set([keyIndex, key.length, 4 * NODE_LENGTH * countNodes(tree)], NODE_LENGTH * keys.length);
    keys.push(key);
    keyIndex += key.length;
    for (const [name, child] of tree) add(Buffer.from(JSON.stringify(name)), child);
  }
  add(Buffer.alloc(0), root);
  return Buffer.concat([Buffer.from(nodes.buffer), ...keys]);
}

/** What was picked from whole lines. */
export interface Picked {
  /** The values as UTF-8. It is borrowed until the next call. */
  readonly output: Buffer;
  readonly count: number;
  /** How many bytes were read. */
  readonly length: number;
  /** For each value, the index just past its line, and how many lines there are up to there. */
  readonly ends: Int32Array;
}

/** Copies the wanted members of lines of NDJSON. It only takes lines that are fine, and so reports no error. */
export class MemberPicker {
  private readonly nodes: Buffer;

  /** The output is a JSON array of objects. With `asText`, it is a line for each value of the tree's last key. */
  constructor(
    tree: KeyTree,
    private readonly maxDepth: number,
    private readonly asText = false,
  ) {
    this.nodes = layOut(tree);
  }

  /** Reads from the start of `bytes[0…limit]`. Gives nothing if it takes no line, or there is no kernel. */
  pick(bytes: Buffer, limit: number): Picked | undefined {
    const kernel = membersKernel();
    if (!kernel || this.nodes.length > kernel.NODES_SIZE) return undefined;
    const { CAPACITY, INPUT, OUTPUT, ENDS, TOTALS, NODES, memory } = kernel;
    memory.set(this.nodes, NODES);
    const copied = bytes.copy(memory, INPUT, 0, Math.min(limit, CAPACITY));
    const count = kernel.pick(copied, Math.min(this.maxDepth, CAPACITY), this.asText);
    const [written, length] = new Int32Array(memory.buffer, TOTALS, 2);
    if (length === 0 || !isUtf8(bytes.subarray(0, length))) return undefined;
    const ends = new Int32Array(memory.buffer, ENDS, 2 * count).slice();
    return { output: memory.subarray(OUTPUT, OUTPUT + written), count, length, ends };
  }
}
