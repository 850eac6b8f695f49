import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { freshPath, ROOT } from './files.js';

const HELPERS = `
  type Same<A, B> = 0 extends 1 & B ? false : [A, B] extends [B, A] ? true : false;
  declare const same: <A>() => <B>(value: B, verdict: Same<A, B>) => void;
  declare const first: <T>(items: AsyncIterable<T>) => Promise<T>;`;

/** What the compiler says of a module that uses the published declarations. `same<T>()(value, true)` checks a type. */
export function typeErrors(code, moreOptions = {}) {
  const folder = freshPath('types');
  const file = path.join(folder, 'program.mts');
  fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
  fs.symlinkSync(ROOT, path.join(folder, 'node_modules/node-iopipe'));
  fs.writeFileSync(file, code + HELPERS);
  const options = {
    strict: true,
    noEmit: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    types: ['node'],
    typeRoots: [path.join(ROOT, 'node_modules/@types')],
    ...moreOptions,
  };
  const program = ts.createProgram([file], options);
  const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
  return ts.formatDiagnostics(problems, ts.createCompilerHost(options));
}
