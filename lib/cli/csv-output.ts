// Writes the rows of all the inputs of `iopipe csv` as one table of CSV or TSV.
import { isFormula, isSepLine } from '../csv/write/field-text.js';
import { toCSVPart } from '../csv/write/to-csv.js';
import { type CSVOutputOptions, ensureElems, type Items } from '../index.js';
import { type Cell, type Header, mapItems, quoted, type Row, type Table } from './csv-formats.js';
import type { InputFile } from './input-file.js';
import type { Job } from './job.js';
import { unquote } from './json-members.js';

const NEW_COLUMN_ADVICE = 'Pass --all-columns to look for columns in all the input first, or name them with --select.';

/** The columns that are being written. */
interface Layout {
  readonly keys: readonly string[];
  readonly indexByKey: ReadonlyMap<string, number>;
}

/** `null` stands for no value. */
type Field = string | null;

function textOfCell(cell: Cell): Field {
  if (typeof cell === 'string' || cell === null) return cell;
  return cell instanceof Date ? cell.toISOString() : String(cell);
}

const rowName = (number: number): string => (number === 0 ? 'the header' : `row ${number}`);

export class TableWriter {
  private layout: Layout | undefined;
  /** Under `--no-header`, that of the first row. */
  private width: number | undefined;
  /** No field has been written. */
  private isAtStart = true;
  private needsBOM: boolean;
  private readonly escapesFormulas: boolean;
  /** The fields of the present input that got an apostrophe. */
  private escaped: { count: number; readonly first: string } | undefined;

  /** `columns` are those that were looked for beforehand. */
  constructor(
    private readonly job: Job,
    private readonly options: CSVOutputOptions,
    private readonly columns: Header | undefined,
  ) {
    this.needsBOM = job.has('bom');
    this.escapesFormulas = job.text('formulas') !== 'keep';
  }

  /** `selected` are the keys that `--select` names. */
  async write(file: InputFile, table: Table, selected: readonly string[] | undefined): Promise<void> {
    try {
      if (!this.layout) await this.start(table, selected);
      this.checkHeader(table.header);
      const rows = mapItems(table.rows, (row, number) => this.fieldsOf(row, number, table));
      await this.copy(rows, this.isAtStart);
    } finally {
      await this.reportEscaped(file);
    }
  }

  /** Writes the header, unless there is none to write. In NDJSON, the first row tells it. */
  private async start({ header, isJSON, rows }: Table, selected: readonly string[] | undefined): Promise<void> {
    let columns = this.columns ?? header;
    if (!columns && isJSON) {
      await ensureElems(rows, 1);
      const found = selected ?? rows.window.at(0)?.keys;
      if (found?.length === 0) throw new Error(`Row 1 has no keys, and so names no columns. ${NEW_COLUMN_ADVICE}`);
      const keys = found && [...new Set(found)];
      columns = keys && { keys, names: keys };
    }
    if (!columns) return;
    const { keys, names } = columns;
    const fields = names.map((name) => this.wellFormed(name, 0));
    this.layout = { keys, indexByKey: new Map(keys.map((key, index) => [key, index])) };
    await this.copy([this.escape(fields, 0)], true);
  }

  private checkHeader(header: Header | undefined): void {
    const added = header?.keys.find((key) => !this.layout?.indexByKey.has(key));
    if (added === undefined) return;
    throw new Error(`The column ${quoted(added)} is not in the header that was written. ${NEW_COLUMN_ADVICE}`);
  }

  private copy(rows: Items<Field[]>, startsFile: boolean): Promise<void> {
    const bom = this.needsBOM;
    this.needsBOM = false;
    // Widths are checked and formulas escaped here, where the messages can name flags and places in the input.
    return this.job.copy(toCSVPart(rows, { ...this.options, bom, ragged: true, formulas: 'keep' }, startsFile));
  }

  private fieldsOf({ keys, values }: Row, number: number, table: Table): Field[] {
    const texts = table.isJSON ? values.map((json) => this.textOf(json as string, number)) : values.map(textOfCell);
    if (keys) return this.escape(this.arrange(keys, texts, number, table), number);
    const isBlankLine = !table.isJSON && texts.length === 1 && !texts[0];
    if (isBlankLine) return texts;
    this.width ??= texts.length;
    if (texts.length !== this.width && !this.job.has('ragged')) {
      const advice = 'Pass --ragged to accept such rows.';
      throw new Error(`Row ${number} has a length of ${texts.length}, and the first row ${this.width}. ${advice}`);
    }
    return this.escape(texts, number);
  }

  /** Puts each text under its column. The extra fields of a ragged row of CSV stay at its end. */
  private arrange(keys: readonly string[], texts: Field[], number: number, { isJSON }: Table): Field[] {
    const { keys: columns, indexByKey } = this.layout!;
    const isInOrder =
      keys === columns || (keys.length === columns.length && keys.every((key, index) => key === columns[index]));
    if (isInOrder) return texts;
    const fields = Array.from(columns, (): Field | undefined => undefined);
    for (const [from, key] of keys.entries()) {
      const to = indexByKey.get(key) ?? fields.length;
      if (isJSON && to === columns.length) {
        throw new Error(`Row ${number} has the key ${quoted(key)}, which is not in the header. ${NEW_COLUMN_ADVICE}`);
      }
      if (fields[to] !== undefined) throw new Error(`Row ${number} has the key ${quoted(key)} twice.`);
      fields[to] = texts[from];
    }
    return fields.map((field) => field ?? null);
  }

  private textOf(json: string, number: number): Field {
    if (json === 'null') return null;
    return json.startsWith('"') ? this.wellFormed(unquote(json), number) : json;
  }

  private wellFormed(text: string, number: number): string {
    if (text.isWellFormed()) return text;
    if (this.job.text('invalid') === 'replace') return text.toWellFormed();
    const advice = 'With --invalid replace, it becomes U+FFFD.';
    throw new Error(`A string in ${rowName(number)} has half a surrogate pair, which UTF-8 lacks. ${advice}`);
  }

  /** Changes `fields`, and gives them back. */
  private escape(fields: Field[], number: number): Field[] {
    const startsFile = this.isAtStart;
    this.isAtStart = false;
    if (!this.escapesFormulas) return fields;
    for (let index = 0; index < fields.length; index++) {
      const text = fields[index] ?? '';
      const isObeyed = isFormula(text) || (startsFile && index === 0 && isSepLine(text));
      if (!isObeyed) continue;
      this.escaped ??= { count: 0, first: `${quoted(text)} in ${rowName(number)}` };
      this.escaped.count++;
      fields[index] = `'${text}`;
    }
    return fields;
  }

  private async reportEscaped(file: InputFile): Promise<void> {
    const { escaped, job } = this;
    this.escaped = undefined;
    if (!escaped || job.has('formulas')) return;
    const which = escaped.count === 1 ? escaped.first : `${escaped.count} fields, from ${escaped.first} on`;
    const advice = 'Pass --formulas keep to leave such text as it is, or --formulas escape to drop this warning.';
    await job.output.flush();
    job.report(`${file.name}: warning: A spreadsheet would run ${which}, so ' was put in front. ${advice}`);
  }
}
