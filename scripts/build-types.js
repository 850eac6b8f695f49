// Writes the published declarations, one file for each entry point. With --check, fails if they are stale instead.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';

const ENTRY_POINTS = { 'types/index.d.ts': 'index.d.ts', 'types/readline.d.ts': 'readline/index.d.ts' };
const scratch = 'node_modules/.cache/declarations';
const header = `// Generated from lib/ by "npm run build:types".
/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
`;

fs.rmSync(scratch, { recursive: true, force: true });
const tsc = ['node_modules/typescript/bin/tsc', '--declaration', '--emitDeclarationOnly', '--outDir', scratch];
execFileSync(process.execPath, tsc, { stdio: 'inherit' });

for (const [path, entry] of Object.entries(ENTRY_POINTS)) {
  const bundle = await rollup({
    input: `${scratch}/${entry}`,
    external: [/^node:/, /^@eslint-community/],
    plugins: [dts({ respectExternal: true })],
  });
  const { output } = await bundle.generate({ format: 'es' });
  const text = await format(header + output[0].code, { ...(await resolveConfig(path)), filepath: path });
  if (!process.argv.includes('--check')) {
    fs.writeFileSync(path, text);
  } else if (fs.readFileSync(path, 'utf8') !== text) {
    console.error(`${path} is stale. Run "npm run build:types".`);
    process.exitCode = 1;
  }
}
