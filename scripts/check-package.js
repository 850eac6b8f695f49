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
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_prefix|loglevel))|INIT_CWD)/.test(name),
  ),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const IMPORTS = {
  fs: 'node:fs',
  net: 'node:net',
  '{ pipeline }': 'node:stream/promises',
  '{ byLine, byLineStream, byMatch, countLines, openFile }': 'node-iopipe',
  '{ createInterface }': 'node-iopipe/readline',
};

/** The three main uses, and the parts that load something lazily. It is valid as JavaScript and as TypeScript. */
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
  for await (const line of createInterface({ input: net.connect('test.sock').end('ping\\n') })) seen.push(line);
  server.close();
  seen.push(String(await countLines('x\\n'.repeat(99))), (await byMatch('id=7', /\\d/).toArray())[0][0]);
  try {
    byMatch('', /a/, { engine: 'linear' });
  } catch (error) {
    seen.push(String(String(error).includes('npm install re2js')));
  }
  console.log(seen.join(' '));
}
void main();`;
const EXPECTED = 'a é A É ping! 99 7 true\n';

function check(name, specifier) {
  const app = path.join(scratch, name);
  const write = (file, text) => fs.writeFileSync(path.join(app, file), text);
  fs.mkdirSync(app);
  write('package.json', '{}');
  write('sample.txt', 'a\r\né\n');
  run(app, 'npm', 'install', '--silent', '--no-audit', specifier, '@types/node@20');

  const imports = Object.entries(IMPORTS)
    .map(([names, from]) => `import ${names} from '${from}';`)
    .join('\n');
  const requires = Object.entries(IMPORTS)
    .map(([names, from]) => `const ${names} = require('${from}');`)
    .join('\n');
  write('import.mjs', imports + USES);
  write('require.cjs', requires + USES);
  for (const file of ['typed.mts', 'typed.cts'])
    write(file, imports + USES.replace('seen = []', 'seen: string[] = []'));
  run(
    app,
    tool('tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    '--lib',
    'es2022',
    'typed.mts',
    'typed.cts',
  );
  const bundle = (...flags) =>
    run(app, tool('esbuild'), 'import.mjs', '--bundle', '--platform=node', '--log-level=warning', ...flags);
  bundle('--outfile=bundle.cjs');
  bundle(
    '--outfile=bundle.mjs',
    '--format=esm',
    "--banner:js=const require = (await import('node:module')).createRequire(import.meta.url);",
  );

  for (const file of ['import.mjs', 'require.cjs', 'typed.mjs', 'typed.cjs'])
    assert.equal(run(app, process.execPath, file), EXPECTED, file);
  assert.equal(run(app, 'node_modules/.bin/iopipe', 'count', 'sample.txt'), '2\n');
  fs.rmSync(path.join(app, 'node_modules'), { recursive: true });
  for (const file of ['bundle.cjs', 'bundle.mjs']) assert.equal(run(app, process.execPath, file), EXPECTED, file);
  console.log(`Installed from ${name}: import, require, TypeScript, esbuild and the command work.`);
}

try {
  const tarball = path.join(scratch, run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim());
  run(root, tool('publint'), '--strict', tarball);
  // The rule that is left out predates require() of ES modules, which "check" tries for real.
  run(root, tool('attw'), tarball, '--ignore-rules', 'cjs-resolves-to-esm');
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
