import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { expect } from 'chai';
import ts from 'typescript';
import * as io from 'node-iopipe';
import { MAIN } from '../support/cli.js';
import { freshPath, ROOT } from '../support/files.js';

const LOG = '10.0.0.1 GET /index.html 200\n10.0.0.2 GET /index.html 302\n10.0.0.3 GET /missing 404\n';
const FILES = {
  'access.log': LOG,
  'access.log.gz': zlib.gzipSync(LOG),
  'dump.json': '{"total":2,"rows":[{"id":1},{"id":2}],"next":"c9"}',
};

const pages = [
  'README.md',
  ...fs
    .readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
].map((name) => ({ name, text: fs.readFileSync(path.join(ROOT, name), 'utf8') }));
const blocks = pages.flatMap(({ name, text }) =>
  [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)].map(([, language, code], index) => ({
    title: `${name} ${index + 1}`,
    language,
    code,
  })),
);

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

  before(() => {
    fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
    fs.symlinkSync(ROOT, path.join(folder, 'node_modules/node-iopipe'));
    fs.symlinkSync(path.join(ROOT, 'node_modules/zod'), path.join(folder, 'node_modules/zod'));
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
    it(`runs block ${block.title}`, () => {
      expect(block.language).to.be.oneOf(['ts', 'sh']);
      let command = [
        'bash',
        '-eo',
        'pipefail',
        '-c',
        `iopipe() { '${process.execPath}' '${MAIN}' "$@"; }\n${block.code}`,
      ];
      if (block.language === 'ts') {
        fs.writeFileSync(fileOf(block, 'mjs'), ts.transpile(block.code, { ...options, module: ts.ModuleKind.ES2022 }));
        command = [process.execPath, '--import', path.join(ROOT, 'test/support/visitor.js'), fileOf(block, 'mjs')];
      }
      const output = execFileSync(command[0], command.slice(1), {
        cwd: folder,
        encoding: 'utf8',
        timeout: 30_000,
        env: { ...process.env, NO_COLOR: '1' },
      });
      const promised = [...block.code.matchAll(/→ (.*\n)/g)].map((match) => match[1]).join('');
      expect(output).to.equal(block.title.startsWith('README') ? LOG + LOG : promised);
    });
  }

  it('names every export, and links only to what exists', () => {
    const all = pages.map((page) => page.text).join('');
    expect(Object.keys(io).filter((name) => !new RegExp(`\\b${name}\\b`).test(all))).to.eql([]);
    for (const { name, text } of pages) {
      const targets = [...text.matchAll(/\]\(([^)#]+)/g)].map((match) => path.join(ROOT, path.dirname(name), match[1]));
      expect(targets.filter((target) => !fs.existsSync(target))).to.eql([]);
    }
  });
});
