import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import tar from 'tar-stream';
import ts from 'typescript';
import yazl from 'yazl';
import * as io from 'node-iopipe';
import { MAIN } from '../support/cli.js';
import { freshPath, ROOT } from '../support/files.js';
import { needs } from '../support/programs.js';
import { freePort, startRedis } from '../support/redis.js';

const LOG = '10.0.0.1 GET /index.html 200\n10.0.0.2 GET /index.html 302\n10.0.0.3 GET /missing 404\n';
const FILES = {
  'access.log': LOG,
  'access.log.gz': zlib.gzipSync(LOG),
  'dump.json': '{"total":2,"rows":[{"id":1},{"id":2}],"next":"c9"}',
};

const ARCHIVED = { 'march.csv': 'item,count\ntea,4\n', 'notes.txt': 'none', 'april.csv': 'item,count\nsalt,9\n' };
const PACKAGES = ['zod', 'yauzl', 'tar-stream', '@types'];

const pageNames = fs.readdirSync(path.join(ROOT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...pageNames.map((name) => `docs/${name}`)].map((name) => ({
  name,
  text: fs.readFileSync(path.join(ROOT, name), 'utf8'),
}));

/** The generated part of a reference page has signatures and fragments, which are no programs. */
const writtenPartOf = ({ name, text }) =>
  name.includes('reference/') ? (text.split('\n## Details\n')[1] ?? '') : text;
const blocks = pages.flatMap((page) =>
  [...writtenPartOf(page).matchAll(/^```(\w*)\n(.*?)^```/gms)].map(([, language, code], index) => ({
    title: `${page.name} ${index + 1}`,
    language,
    code,
  })),
);

/** The anchors that GitHub gives to the headings of a page. */
const anchorsOf = (text) =>
  text.match(/(?<=^#+ ).*/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

async function writeArchives(folder) {
  const zipped = new yazl.ZipFile();
  const packed = tar.pack();
  for (const [name, content] of Object.entries(ARCHIVED)) {
    zipped.addBuffer(Buffer.from(content), name);
    packed.entry({ name }, content);
  }
  zipped.end();
  packed.finalize();
  fs.writeFileSync(path.join(folder, 'exports.zip'), await buffer(zipped.outputStream));
  fs.writeFileSync(path.join(folder, 'exports.tar.gz'), zlib.gzipSync(await buffer(packed)));
}

/** A block's fixed port becomes a free one on loopback, and that of Redis becomes the port of a new Redis. */
async function withOwnPorts(context, code) {
  if (code.includes('port: 6379')) {
    needs(context, 'redis-server');
    return code.replace('6379', new URL(await startRedis()).port);
  }
  return code.includes('(7000)') ? code.replaceAll('(7000)', `(${await freePort()}, '127.0.0.1')`) : code;
}

describe('the manual', () => {
  const folder = freshPath('manual');
  const fileOf = (block, extension) => path.join(folder, `${block.title.replace(/\W/g, '-')}.${extension}`);
  const options = {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    types: ['node'],
    typeRoots: [path.join(ROOT, 'node_modules/@types')],
  };

  before(async () => {
    fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
    fs.symlinkSync(ROOT, path.join(folder, 'node_modules/node-iopipe'));
    for (const name of PACKAGES)
      fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(folder, 'node_modules', name));
    await writeArchives(folder);
    for (const [name, content] of Object.entries(FILES)) fs.writeFileSync(path.join(folder, name), content);
  });

  it('has code that type-checks against the published declarations', () => {
    const files = blocks
      .filter((block) => block.language === 'ts')
      .map((block) => (fs.writeFileSync(fileOf(block, 'mts'), block.code), fileOf(block, 'mts')));
    const program = ts.createProgram(files, { ...options, noEmit: true });
    const ours = [...files, ...fs.readdirSync(path.join(ROOT, 'types')).map((name) => path.join(ROOT, 'types', name))];
    const problems = ours.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)));
    expect(ts.formatDiagnostics(problems, ts.createCompilerHost(options))).to.equal('');
  });

  // scripts/check-package.js and .ci/run run the npm commands.
  for (const block of blocks.filter(({ code }) => !code.startsWith('npm '))) {
    it(`runs block ${block.title}`, async function () {
      expect(block.language).to.be.oneOf(['ts', 'sh']);
      let command = [
        'bash',
        '-eo',
        'pipefail',
        '-c',
        `iopipe() { '${process.execPath}' '${MAIN}' "$@"; }\n${block.code}`,
      ];
      if (block.language === 'ts') {
        const code = await withOwnPorts(this, block.code);
        fs.writeFileSync(fileOf(block, 'mjs'), ts.transpile(code, { ...options, module: ts.ModuleKind.ES2022 }));
        command = [process.execPath, fileOf(block, 'mjs')];
      }
      const output = execFileSync(command[0], command.slice(1), {
        cwd: folder,
        encoding: 'utf8',
        timeout: 30_000,
        env: { ...process.env, NO_COLOR: '1' },
      });
      const promised = [...block.code.matchAll(/→ (.*\n)/g)].map((match) => match[1]).join('');
      expect(output).to.equal(promised);
    });
  }

  it('has a heading in the reference for every export', () => {
    const reference = pages
      .filter(({ name }) => name.includes('reference/'))
      .map(({ text }) => text)
      .join('');
    expect(Object.keys(io).filter((name) => !new RegExp(`^### (Class: )?${name}$`, 'm').test(reference))).to.eql([]);
  });

  it('links only to files and headings that exist', () => {
    const broken = pages.flatMap(({ name, text }) =>
      [...text.replace(/^```.*?^```/gms, '').matchAll(/\]\(([^)#\s]*)(?:#([^)]+))?\)/g)]
        .filter(([, file, anchor]) => {
          const target = path.join(ROOT, file ? path.join(path.dirname(name), file) : name);
          return !fs.existsSync(target) || (anchor && !anchorsOf(fs.readFileSync(target, 'utf8')).includes(anchor));
        })
        .map(([link]) => `${name}: ${link}`),
    );
    expect(broken).to.eql([]);
  });
});
