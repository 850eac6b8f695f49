import { Fault } from '../syntax/faults.js';
import { RawNumber } from '../syntax/numbers.js';

/** Joining this many children at a time keeps a long value in a few flat strings. */
const CHILDREN_PER_JOIN = 4096;

/** An object or array that is built as compact JSON. An object would put keys such as "2" first, and keep one of two equal keys. */
export class TextContainer {
  private joined = '';
  private children: string[] = [];

  constructor(private readonly isArray: boolean) {}

  add(key: string | number, json: string): void {
    if (this.children.length === CHILDREN_PER_JOIN) {
      this.joined += `${this.children.join(',')},`;
      this.children = [];
    }
    this.children.push(this.isArray ? json : `${JSON.stringify(key)}:${json}`);
  }

  toString(): string {
    const content = this.joined + this.children.join(',');
    return this.isArray ? `[${content}]` : `{${content}}`;
  }
}

/** The JSON of a scalar that was read with raw numbers from the token at `index`. */
export function scalarText(value: unknown, index: number): string {
  if (value instanceof RawNumber) return value.rawJSON;
  if (typeof value !== 'number') return JSON.stringify(value);
  throw new Fault('ERR_PIPE_JSON', index, `Cannot write ${value}`, 'JSON has no such number.');
}
