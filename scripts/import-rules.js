// ESLint rules for the imports within lib/. They count imports of types too, which tie files together for a reader just as
// much, and which the usual rule against circles leaves out.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

/** The source file that a relative import in `file` names. */
const resolve = (file, specifier) => path.resolve(path.dirname(file), specifier).replace(/\.(c?)js$/, '.$1ts');

const importsByFile = new Map();

function importsOf(file) {
  if (!fs.existsSync(file)) return [];
  const text = fs.readFileSync(file, 'utf8');
  if (importsByFile.get(file)?.text !== text) {
    const specifiers = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
    const files = specifiers.filter((name) => name.startsWith('.')).map((name) => resolve(file, name));
    importsByFile.set(file, { text, files });
  }
  return importsByFile.get(file).files;
}

/** The files from `from` to `to`, each importing the next; or nothing if there is no such way. */
function route(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const rest = route(next, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** Makes a rule of `check(file, importedFile, options)`, which returns a complaint or nothing. */
const importRule = (check) => ({
  meta: { schema: false },
  create(context) {
    function visit({ source }) {
      if (!source?.value?.startsWith('.')) return;
      const message = check(context.filename, resolve(context.filename, source.value), context.options[0]);
      if (message) context.report({ node: source, message });
    }
    const nodes = ['ImportDeclaration', 'ImportExpression', 'ExportNamedDeclaration', 'ExportAllDeclaration'];
    return { [nodes.join()]: visit };
  },
});

const LIB = path.resolve(import.meta.dirname, '../lib');
function layerOf(file) {
  const [folder, inner] = path.relative(LIB, file).split(path.sep);
  return folder === 'compat' ? `compat/${inner}` : folder;
}

export default {
  rules: {
    'no-circles': importRule((file, imported) => {
      const circle = route(imported, file);
      return circle && `These files import each other: ${circle.map((name) => path.relative(LIB, name)).join(', ')}.`;
    }),
    layers: importRule((file, imported, layers) => {
      const [own, other] = [layerOf(file), layerOf(imported)];
      const isAllowed = own === other || own === 'index.ts' || layers[own]?.includes(other);
      return isAllowed ? undefined : `lib/${own} may not import lib/${other}: see docs/architecture.md.`;
    }),
  },
};
