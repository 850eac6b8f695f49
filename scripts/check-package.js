// Installs the package outside the checkout, from a tarball and from a git URL, and uses it in every supported way.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const root = process.cwd();
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'iopipe-package-'));
const tool = (name) => path.join(root, 'node_modules/.bin', name);
// The settings that npm passes to a script would leak into the installs.
const env = Object.fromEntries(
  Object.entries({ ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' }).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_prefix|loglevel))|INIT_CWD)/.test(name),
  ),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const IMPORTS = {
  fs: 'node:fs',
  net: 'node:net',
  '{ pipeline }': 'node:stream/promises',
  zlib: 'node:zlib',
  '{ byJSONValue, byLine, byLineStream, byMatch, countLines, openFile, unzip, zipLinesStream }': 'node-iopipe',
  '{ createInterface }': 'node-iopipe/readline',
  promises: 'node-iopipe/readline/promises',
  split: 'node-iopipe/split2',
};

/** The three main uses, each entry, and the parts that load something lazily. It is JavaScript and TypeScript. */
const USES = `
async function main() {
  const seen = [];
  const stream = byLineStream().on('data', (line) => void seen.push(line));
  await pipeline(fs.createReadStream('sample.txt'), stream);
  for await (const line of byLine(openFile('sample.txt'))) seen.push(line.toUpperCase());
  const server = net.createServer(async (socket) => {
    for await (const line of byLine(socket)) socket.write(line + '!\\n');
  });
  await new Promise((resolve) => server.listen('test.sock', () => resolve(0)));
  const client = net.connect('test.sock');
  client.write('ping\\n');
  for await (const line of createInterface({ input: client })) client.end(() => void seen.push(line));
  await new Promise((resolve) => server.close(resolve));
  seen.push(String(await countLines('x\\n'.repeat(99))), (await byMatch('id=7', /\\d/).toArray())[0][0]);
  const rl = promises.createInterface(fs.createReadStream('sample.txt'));
  seen.push((await rl.question('')) + (await rl.question('')));
  seen.push(...(await fs.createReadStream('sample.txt').pipe(split((line) => '<' + line + '>')).toArray()));
  seen.push(...(await byLine(unzip(zlib.gzipSync('gz'))).toArray()));
  seen.push(...(await byLine(unzip(zipLinesStream().end(new TextEncoder().encode('twin')))).toArray()));
  seen.push(...(await byLine(Buffer.of(0x8c, 0x63), { encoding: 'cp949' }).toArray()));
  seen.push(...(await byLine(Buffer.of(0xe6), { encoding: 'windows-1251' }).toArray()));
  seen.push(byJSONValue('[3,30]', '$[?@ > 10]').sync().toArray().join());
  try {
    byMatch('', /a/, { engine: 'linear' });
  } catch (error) {
    seen.push(String(String(error).includes('npm install re2js')));
  }
  return seen.join(' ');
}`;
const EXPECTED = 'a é A É ping! 99 7 aé <a> <é> gz twin 똠 ж 30 true';
const PRINTING = `${USES}\nvoid main().then(console.log);`;
const TESTING = `${USES}\ntest('works', async () => expect(await main()).toBe('${EXPECTED}'));`;

/** What a program that has changed its imports may say of their types. */
const TYPES = `
import readline, { type Interface } from 'node-iopipe/readline';
import type nodeReadline from 'node:readline';
import type nodePromises from 'node:readline/promises';
export function types(rl: Interface, asking: promises.Interface, key: readline.Key, options: split.Options) {
  const ours: [readline.Interface, readline.promises.Interface] = [new readline.Interface(process.stdin), asking];
  const theirs: [nodeReadline.Interface, nodePromises.Interface, nodeReadline.Key] = [rl, asking, key];
  return [ours, theirs, split(options)];
}`;

const SINGLE_COPY = `
import assert from 'node:assert';
import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
for (const entry of ['node-iopipe/readline', 'node-iopipe/readline/promises']) {
  assert.strictEqual((await import(entry)).Interface, require(entry).Interface);
}
assert.strictEqual((await import('node-iopipe')).PipeError, require('node-iopipe').PipeError);
assert.strictEqual((await import('node-iopipe/split2')).default, require('node-iopipe/split2'));`;

const statements = (form) => Object.entries(IMPORTS).map(form).join('\n');
const imports = statements(([names, from]) => `import ${names} from '${from}';`);
const requires = statements(([names, from]) => `const ${names} = require('${from}');`);

/** Test runners with loaders of their own, and other runtimes. */
function checkToolchains(app, write) {
  const bin = (name) => path.join(app, 'node_modules/.bin', name);
  const platform = `${process.platform}-${process.arch}`;
  // The runtimes come from their packages for this platform, which need no install script.
  const bun = `@oven/bun-${platform.replace('arm64', 'aarch64')}`;
  const deno = `@deno/${platform}${process.platform === 'linux' ? '-glibc' : ''}`;
  run(
    app,
    'npm',
    'install',
    '--silent',
    '--no-audit',
    '--ignore-scripts',
    'jest@30',
    'vitest@3',
    'jsdom@26',
    bun,
    deno,
  );
  write('jest.test.js', requires + TESTING);
  write('vitest.test.mjs', imports + TESTING);
  run(app, bin('jest'), 'jest.test.js');
  run(app, bin('vitest'), 'run', '--globals', '--environment=jsdom', 'vitest.test.mjs');
  for (const file of ['import.mjs', 'require.cjs']) {
    assert.equal(run(app, `node_modules/${bun}/bin/bun`, file), `${EXPECTED}\n`, `Bun, ${file}`);
    assert.equal(run(app, `node_modules/${deno}/deno`, 'run', '--allow-all', file), `${EXPECTED}\n`, `Deno, ${file}`);
  }
  console.log('Jest, Vitest with jsdom, Bun and Deno work.');
}

const MAX_SMALL_BUNDLE = 130 * 1024;

/** A bundle holds only what its program imports. */
function checkSmallBundle(app, write, bundle) {
  write(
    'events.mjs',
    "import { byServerEvent } from 'node-iopipe';\nbyServerEvent('data: a\\n\\n').forEach((event) => console.log(event.data));",
  );
  bundle('events.mjs', '--outfile=events.min.mjs', '--format=esm', '--minify');
  const code = fs.readFileSync(path.join(app, 'events.min.mjs'), 'utf8');
  assert.ok(code.length < MAX_SMALL_BUNDLE, `A bundle of byServerEvent has ${code.length} bytes.`);
  for (const sign of ['ERR_STREAM_PUSH_AFTER_EOF', 'ERR_PIPE_JSON', 'ERR_PIPE_CSV', 'Cannot search']) {
    assert.ok(!code.includes(sign), `A bundle of byServerEvent has code with ${sign}.`);
  }
  assert.equal(run(app, process.execPath, 'events.min.mjs'), 'a\n');
  console.log(`A minified bundle of byServerEvent has ${Math.ceil(code.length / 1024)} KiB.`);
}

function check(name, specifier) {
  const app = path.join(scratch, name);
  const write = (file, text) => fs.writeFileSync(path.join(app, file), text);
  fs.mkdirSync(app);
  write('package.json', '{}');
  write('sample.txt', 'a\r\né\n');
  run(app, 'npm', 'install', '--silent', '--no-audit', specifier, '@types/node@20');

  write('import.mjs', imports + PRINTING);
  write('require.cjs', requires + PRINTING);
  write('single.mjs', SINGLE_COPY);
  for (const file of ['typed.mts', 'typed.cts'])
    write(file, imports + TYPES + PRINTING.replace('seen = []', 'seen: string[] = []'));
  const tscFlags = ['--strict', '--target', 'es2022', '--lib', 'es2022', 'typed.mts', 'typed.cts'];
  for (const module of ['nodenext', 'node16']) run(app, tool('tsc'), '--module', module, ...tscFlags);
  const bundle = (...args) => run(app, tool('esbuild'), '--bundle', '--platform=node', '--log-level=warning', ...args);
  bundle('import.mjs', '--outfile=bundle.cjs');
  bundle('import.mjs', '--outfile=bundle.mjs', '--format=esm');
  bundle('require.cjs', '--outfile=required.cjs');

  const expectFrom = (file) => assert.equal(run(app, process.execPath, file), `${EXPECTED}\n`, file);
  for (const file of ['import.mjs', 'require.cjs', 'typed.mjs', 'typed.cjs']) expectFrom(file);
  run(app, process.execPath, 'single.mjs');
  if (name === 'tarball') {
    checkSmallBundle(app, write, bundle);
    checkToolchains(app, write);
  }
  assert.equal(run(app, 'node_modules/.bin/iopipe', 'count', 'sample.txt'), '2\n');
  fs.rmSync(path.join(app, 'node_modules'), { recursive: true });
  for (const file of ['bundle.cjs', 'bundle.mjs', 'required.cjs']) expectFrom(file);
  console.log(`Installed from ${name}: import, require, TypeScript, esbuild and the command work.`);
}

try {
  const tarball = path.join(scratch, run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim());
  run(root, tool('publint'), '--strict', tarball);
  run(root, tool('attw'), tarball);
  check('tarball', tarball);
  check('git', `git+${pathToFileURL(root)}`);

  run(scratch, 'git', 'clone', '--quiet', root, 'clone');
  const lines = fs.readFileSync(path.join(scratch, 'clone/README.md'), 'utf8').split('\n').length - 1;
  assert.equal(run(path.join(scratch, 'clone'), 'npm', 'start', '-s', '--', 'count', 'README.md'), `${lines}\n`);
  console.log('A fresh clone installs, builds and runs with "npm start".');
} catch (error) {
  console.error(error.stdout ?? '');
  throw error;
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
