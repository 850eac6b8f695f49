// Loads a bank's export into PostgreSQL by COPY, and sets the bad rows aside with their reasons. Once they are mended, that
// file loads in the same way. The server is named by PGHOST and the other usual variables.
//
//   node examples/csv-to-postgres.js export.csv rejected.csv
import { pipeline } from 'node:stream/promises';
import { byCSVRow, openFile, textOutput, toCSV } from 'node-iopipe';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';

const [exportPath, rejectedPath] = process.argv.slice(2);

const TABLE = `CREATE TABLE IF NOT EXISTS payments (
  day date NOT NULL, payee text NOT NULL, reference bigint, amount numeric(15, 2) NOT NULL, cleared boolean, note text
)`;

const rejected = textOutput(rejectedPath);
let rejectedCount = 0;

async function reject(error) {
  // A row without its text cannot be set aside, and one in another encoding would be spoilt.
  if (error.raw === undefined || error.code === 'ERR_PIPE_ENCODING') throw error;
  if (rejectedCount === 0) rejected.writeLine(rows.names.map((name) => `"${name}"`).join(rows.delimiter));
  rejectedCount++;
  rejected.writeLine(`# ${error.message}`);
  if (!rejected.writeLine(error.raw)) await rejected.drain();
}

// The names settle which line is the header and what the delimiter is, whatever the bank has put above them.
const rows = byCSVRow(openFile(exportPath), {
  select: ['day', 'payee', 'reference', 'amount', 'cleared', 'note'],
  types: { day: 'date', reference: 'bigint', amount: 'number', cleared: 'boolean' },
  required: ['day', 'payee', 'amount'],
  dateFormat: 'DD.MM.YYYY',
  decimal: ',',
  thousands: '.',
  booleans: { true: ['yes'], false: ['no'] },
  nulls: ['n/a'],
  looseQuotes: true,
  comment: '#',
  footer: 1,
  onSkip: reject,
});

const client = new pg.Client();
await client.connect();
try {
  await client.query(TABLE);
  const copy = client.query(copyFrom('COPY payments FROM STDIN (FORMAT csv)'));
  // COPY is one statement, so an error leaves the table as it was. No spreadsheet is there to run a formula.
  await pipeline(toCSV(rows, { header: false, nulls: 'unquoted', formulas: 'keep' }), copy);
  // This line takes the place of the total.
  rejected.writeLine(`# ${rejectedCount} rejected`);
  console.log(`${copy.rowCount} loaded, ${rejectedCount} rejected`);
} finally {
  await Promise.all([rejected.end(), client.end()]);
}
