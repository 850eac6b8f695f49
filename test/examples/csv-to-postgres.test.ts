// CSV into and out of a real PostgreSQL server.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { byCSVRow, toCSV } from 'node-iopipe';
import pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import { iopipe } from '../support/cli.js';
import { fileWith, freshPath } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { needs } from '../support/programs.js';
import { encode } from '../support/texts.js';
import { rejection } from '../support/time.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/csv-to-postgres.js', import.meta.url));
const NOBODY = 65534;

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a server on loopback in a scratch folder. It refuses to run as root. */
async function startServer() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'iopipe-postgres-'));
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) fs.chownSync(folder, NOBODY, NOBODY);
  const how = { ...user, cwd: folder };
  execFileSync('initdb', ['-D', folder, '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'], how);
  const port = await freePort();
  const child = spawn('postgres', ['-D', folder, '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-F'], how);
  const exited = once(child, 'exit');
  let log = '';
  await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => (log += chunk).includes('ready to accept') && resolve());
    exited.then(() => reject(new Error(log)));
  });
  const stop = async () => {
    child.kill('SIGINT');
    await exited;
    fs.rmSync(folder, { recursive: true });
  };
  return { port, stop };
}

describe('CSV and PostgreSQL', () => {
  let server;
  let client;
  beforeEach(async function () {
    needs(this, 'postgres');
    server ??= await startServer();
    client = new pg.Client({ host: '127.0.0.1', port: server.port, user: 'test', database: 'postgres' });
    await client.connect();
    afterTest(() => client.end());
  });
  after(() => server?.stop());

  const select = async (text) => (await client.query({ text, rowMode: 'array' })).rows;
  const TEXTS = [
    null,
    '',
    ' ',
    'a\nb',
    'a\r\nb\r',
    '"',
    '""',
    'x,y;z',
    '\\.',
    'a\n\\.\nb',
    '\\N',
    '=1+1',
    'Zoë 🍋',
    null,
  ];
  const AS_IT_IS = { delimiter: ',', nulls: 'unquoted' };

  for (const [name, columns, types] of [
    [
      'several columns',
      'a text, b text, flag boolean, n bigint, at timestamptz',
      { flag: 'boolean', n: 'bigint', at: 'date' },
    ],
    ['one column', 'a text', {}],
  ]) {
    it(`takes a table of ${name} out and in again unchanged, also through the command`, async () => {
      await client.query(`SET TIME ZONE 'Asia/Kathmandu'; CREATE TEMP TABLE first (${columns})`);
      const others = [
        [null, null, null],
        [true, '-9223372036854775808', '2024-02-29 23:59:59.123Z'],
        [false, '0', '1999-12-31 12:00Z'],
      ];
      const width = columns.split(',').length;
      const marks = ['$1', '$2', '$3', '$4', '$5'].slice(0, width);
      for (const [index, a] of TEXTS.entries()) {
        const values = [a, TEXTS[(2 * index) % TEXTS.length], ...others[index % 3]];
        await client.query(`INSERT INTO first VALUES (${marks})`, values.slice(0, width));
      }
      const exported = () => client.query(copyTo('COPY first TO STDOUT (FORMAT csv, HEADER)'));
      const rows = await byCSVRow(exported(), { ...AS_IT_IS, types }).toArray();
      expect(rows.map((row) => row.a)).to.eql(TEXTS);
      const text = Buffer.concat(await exported().toArray());
      const { out } = iopipe(['csv', '-d', ',', '--nulls', 'unquoted', '--formulas', 'keep'], text);

      const written = [{}, { quote: 'all' }].map((more) => toCSV(rows, { ...AS_IT_IS, formulas: 'keep', ...more }));
      for (const source of [...written, [out]]) {
        await client.query('CREATE TEMP TABLE second (LIKE first)');
        await pipeline(source, client.query(copyFrom('COPY second FROM STDIN (FORMAT csv, HEADER)')));
        expect(await select('TABLE second')).to.eql(await select('TABLE first'));
        await client.query('DROP TABLE second');
      }
    });
  }

  describe('examples/csv-to-postgres.js', () => {
    const EXPORT = [
      '\ufeffAccount:;Everyday;;;;',
      ';;;;;',
      'Day;Payee;Reference; Amount ;Cleared;Note',
      '01.05.2023;Rent;9007199254740993;-1.250,00;yes;"May;\nflat 2";',
      '02.05.2023;"Best" Café;n/a;-3,50;NO;;',
      '31.04.2023;Pay;7;2.887,70;yes;=late;',
      '03.05.2023;;8;1,00;yes;;',
      '04.05.2023;Shop;9;1.5;;n/a;',
      'Total;;;1.634,20',
      '',
    ].join('\r\n');

    async function load(file, rejected) {
      const connection = { PGHOST: '127.0.0.1', PGPORT: server.port, PGUSER: 'test', PGDATABASE: 'postgres' };
      const env = { ...process.env, ...connection, TZ: 'Pacific/Honolulu' };
      const { stdout, stderr } = await promisify(execFile)(process.execPath, [EXAMPLE, file, rejected], { env });
      return stdout + stderr;
    }
    const payments = () => select('SELECT day::text, payee, reference, amount, cleared, note FROM payments');

    it('loads the good rows, and the others once they are mended, and nothing of a file that fails', async () => {
      const rejected = freshPath();
      expect(await load(fileWith(encode(EXPORT, 'utf-16le')), rejected)).to.equal('2 loaded, 3 rejected\n');
      expect(await payments()).to.eql([
        ['2023-05-01', 'Rent', '9007199254740993', '-1250.00', true, 'May;\nflat 2'],
        ['2023-05-02', '"Best" Café', null, '-3.50', false, ''],
      ]);
      const text = fs.readFileSync(rejected, 'utf8');
      expect(text).to.match(/line 7.*does not exist.*\n31.04.*\n.*"payee".*no value.*\n03.05.*\n.*"1.5".*not a number/);

      const mended = text.replace('\n31.04', '\n30.04').replace('2023;;8', '2023;Fee;8').replace(';1.5;', ';1,5;');
      expect(await load(fileWith(mended), freshPath())).to.equal('3 loaded, 0 rejected\n');
      expect((await payments()).slice(2)).to.eql([
        ['2023-04-30', 'Pay', '7', '2887.70', true, '=late'],
        ['2023-05-03', 'Fee', '8', '1.00', true, ''],
        ['2023-05-04', 'Shop', '9', '1.50', null, null],
      ]);

      const error = await rejection(load(fileWith(Buffer.from(EXPORT.slice(1), 'latin1')), freshPath()));
      expect([error.stderr.includes('encoding'), (await payments()).length]).to.eql([true, 5]);
    });
  });
});
