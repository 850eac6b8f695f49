// Writes the published declarations, one file for each entry point. With --check, fails if they are stale instead.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';
import ts from 'typescript';
import { ENTRY_POINTS } from './entry-points.js';

const scratch = 'node_modules/.cache/declarations';
const header = `// Generated from lib/ by "npm run build:types".
/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
`;

/** Of a name that is both a constant and a type, the plugin puts only the constant in a namespace. */
const withNamespacedTypes = (code) =>
  code.replace(/^declare const (\w+_(?:Interface|Readline)): typeof ([\w$]+);$/gm, (line, alias, name) =>
    code.includes(`type ${alias} =`) ? line : `${line}\ntype ${alias} = ${name};`,
  );

/** Every option takes `undefined`, which under `exactOptionalPropertyTypes` has to be spelt out. */
function withUndefinedOptions(code) {
  const file = ts.createSourceFile('types.d.ts', code, ts.ScriptTarget.Latest, true);
  const types = file.statements
    .filter((statement) => ts.isInterfaceDeclaration(statement) && /Options(\$\d+)?$/.test(statement.name.text))
    .flatMap(({ members }) => members.filter((member) => ts.isPropertySignature(member) && member.questionToken))
    .map((member) => member.type)
    .filter((type) => !type.getText().endsWith('| undefined') || ts.isFunctionTypeNode(type));
  let result = code;
  for (const type of types.reverse()) {
    result = `${result.slice(0, type.getStart())}(${type.getText()}) | undefined${result.slice(type.end)}`;
  }
  return result;
}

fs.rmSync(scratch, { recursive: true, force: true });
const tsc = ['node_modules/typescript/bin/tsc', '--declaration', '--emitDeclarationOnly', '--outDir', scratch];
execFileSync(process.execPath, tsc, { stdio: 'inherit' });

for (const [path, entry] of Object.entries(ENTRY_POINTS)) {
  const bundle = await rollup({
    input: `${scratch}/${entry}.d.ts`,
    external: [/^node:/, /^@eslint-community/],
    plugins: [dts({ respectExternal: true })],
  });
  const { output } = await bundle.generate({ format: 'es' });
  const text = await format(header + withNamespacedTypes(withUndefinedOptions(output[0].code)), {
    ...(await resolveConfig(path)),
    filepath: path,
  });
  if (!process.argv.includes('--check')) {
    fs.writeFileSync(path, text);
  } else if (fs.readFileSync(path, 'utf8') !== text) {
    console.error(`${path} is stale. Run "npm run build:types".`);
    process.exitCode = 1;
  }
}
