// What a value is as the text of a field, before any quotes.
import { types } from 'node:util';
import { RawNumber } from '../../json/syntax/numbers.js';
import { Layout } from '../../json/write/layout.js';
import { Printer } from '../../json/write/printer.js';

/** Why a row cannot be written. The message goes on from the name of the row or field, which the stage knows. */
export class RowFault extends Error {
  /** The index of the field, if the fault lies in one. */
  field: number | undefined;
}

/** It may have a decimal comma, or separators of thousands. */
const SIGNED_NUMBER = /^[+-][.,]?\d[\d.,]*(?:[eE][+-]?\d+)?$/;

/** Whether a spreadsheet would run `text`, and not show it. */
export function isFormula(text: string): boolean {
  if (text === '') return false;
  const first = text.charCodeAt(0);
  const isSign = first === 0x2b || first === 0x2d;
  if (isSign) return !SIGNED_NUMBER.test(text);
  return first === 0x3d || first === 0x40 || first === 0x09 || first === 0x0d;
}

/** Whether a spreadsheet may take a file's first field for the name of the delimiter, which it does despite quotes. */
export function isSepLine(text: string): boolean {
  return /^sep=/i.test(text);
}

/** The name of an object's kind, such as `Map`. It is `Object` for an instance of an ordinary class. */
export function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

function jsonOf(value: object): string {
  const printer = new Printer(new Layout(''));
  let json = '';
  try {
    printer.begin(value);
    while (printer.advance() !== 'end') {
      json += printer.text;
      printer.text = '';
    }
  } catch (cause) {
    throw new RowFault(`has no JSON text. ${cause instanceof Error ? cause.message : ''}`, { cause });
  }
  return json + printer.text;
}

function textOfObject(value: object, escapesFormulas: boolean, mayConvert: boolean): string | null {
  if (value instanceof RawNumber) return value.rawJSON;
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) {
    throw new RowFault("is bytes. Make text of them first, as with toString('base64').");
  }
  if (types.isDate(value) && Number.isNaN(value.getTime())) throw new RowFault('is an invalid Date.');
  if (mayConvert && 'toJSON' in value && typeof value.toJSON === 'function') {
    return fieldText((value as { toJSON(): unknown }).toJSON(), escapesFormulas, false);
  }
  const kind = kindOf(value);
  if (kind === 'Object' || kind === 'Array') return jsonOf(value);
  throw new RowFault(`is of type ${kind}, which has no form in CSV. Make a string of it first.`);
}

/**
 * Gives `null` for no value, and throws a `RowFault` for one whose content would be lost. `mayConvert` is false for what a
 * `toJSON` gave.
 */
export function fieldText(value: unknown, escapesFormulas: boolean, mayConvert = true): string | null {
  if (typeof value === 'string') return escapesFormulas && isFormula(value) ? `'${value}` : value;
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') return `${value}`;
  if (value === null || value === undefined) return null;
  if (typeof value === 'object') return textOfObject(value, escapesFormulas, mayConvert);
  throw new RowFault(`is a ${typeof value}, which has no form in CSV.`);
}
