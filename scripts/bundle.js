// Joins the compiler's output into a few files, because Node spends far longer on finding modules than on running them.
import fs from 'node:fs';
import path from 'node:path';
import { rollup } from 'rollup';
import { distPathOf, ENTRY_POINTS } from './entry-points.js';

const LIBRARY = {
  ...Object.fromEntries(Object.values(ENTRY_POINTS).map((entry) => [distPathOf(entry), `build/${entry}.js`])),
  index: 'build/entry.js',
};
const TOOLS = {
  'cli/main': 'build/cli/main.js',
  'cli/run': 'build/cli/run.js',
  internals: 'test/support/internals.js',
};

/** The CommonJS modules that load dependencies lazily stay files of their own. */
const loaders = new Map();
const lazyLoaders = {
  name: 'lazy loaders',
  resolveId(source, importer) {
    if (!source.endsWith('.cjs')) return null;
    const file = path.resolve(path.dirname(importer), source);
    const fileName = `${path.basename(path.dirname(file))}-${path.basename(file)}`;
    loaders.set(fileName, fs.readFileSync(file, 'utf8').replace(/^\/\/# source.*/m, ''));
    return { id: `./${fileName}`, external: true };
  },
};

const sourceMaps = {
  name: 'source maps',
  load: (id) =>
    fs.existsSync(`${id}.map`)
      ? { code: fs.readFileSync(id, 'utf8'), map: fs.readFileSync(`${id}.map`, 'utf8') }
      : null,
};

/**
 * A user's bundler keeps each constant whose value might have a side effect, and all that it uses. None of ours has one,
 * so each value becomes a call that is marked as pure. No line moves, and so the source map stays good.
 */
const pureConstants = {
  name: 'pure constants',
  renderChunk(code) {
    const values = this.parse(code)
      .body.flatMap((statement) => statement.declarations ?? [])
      .map((declaration) => declaration.init)
      .filter((value) => value && !/^(Literal|AwaitExpression|\w*FunctionExpression)$/.test(value.type));
    let marked = code;
    for (const { start, end } of values.reverse()) {
      marked = `${marked.slice(0, start)}/* @__PURE__ */ (() => (${marked.slice(start, end)}))()${marked.slice(end)}`;
    }
    return { code: marked, map: null };
  },
};

/** V8 keeps a file's source on the heap, and one character past Latin-1 would double its size. */
const asciiOnly = {
  name: 'ASCII only',
  renderChunk: (code) => ({
    code: code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
    map: null,
  }),
};

/**
 * An `import` of one of Node's modules reads every export, which loads some forty more modules that we never use. No line
 * moves, and so the source map stays good.
 */
const builtInsWithoutImport = {
  name: 'built-in modules without import',
  renderChunk(code) {
    const declare = (_line, bindings, name) =>
      (bindings.match(/\{.*\}|[\w$]+/g) ?? [])
        .map((binding) => `const ${binding.replaceAll(' as ', ': ')} = process.getBuiltinModule('${name}');`)
        .join(' ');
    return { code: code.replace(/^import ([^*\n]+) from '(node:.+)';$/gm, declare), map: null };
  },
};

/** Each entry loads few files, and little that it does not need. */
function manualChunks(id) {
  if (/[\\/]build[\\/]index\.js$/.test(id)) return 'stages';
  const [, folder, file] = /[\\/]build[\\/](?:compat[\\/])?(\w+)[\\/](?:\w+[\\/])?([\w-]+)\.js$/.exec(id) ?? [];
  if (!folder || folder === 'cli' || folder === 'split2') return undefined;
  if (folder === 'readline') return ['index', 'promises'].includes(file) ? undefined : 'interface';
  if (folder === 'streams' && ['classes', 'options', 'stream-driver', 'written-source'].includes(file))
    return 'streams';
  return ['core', 'simd', 'sources', 'items', 'text', 'lines'].includes(folder) ? 'lines' : 'stages';
}

async function bundle(input, output) {
  const modules = await rollup({
    input,
    external: [/^node:/],
    plugins: [lazyLoaders, sourceMaps, asciiOnly],
    makeAbsoluteExternalsRelative: false,
    // Dropping unused code would hide it from the coverage report.
    treeshake: false,
    onwarn(warning) {
      throw new Error(warning.message);
    },
  });
  await modules.write({
    dir: 'dist',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    // The default export of readline is a namespace, in which tests stub functions.
    freeze: false,
    manualChunks,
    ...output,
  });
}

/** `require` of split2 gives the function itself. */
const forSplit2 = (code) => (chunk) => (chunk.name === 'split2/index' ? code : '');

fs.rmSync('dist', { recursive: true, force: true });
await bundle(
  { ...LIBRARY, ...TOOLS },
  {
    chunkFileNames: '[name].js',
    sourcemap: true,
    plugins: [builtInsWithoutImport, pureConstants],
    outro: forSplit2("export { split as 'module.exports' };"),
  },
);
// For tools with a loader of their own. Node takes the ES modules for `require` too, and so loads one copy.
await bundle(LIBRARY, {
  format: 'cjs',
  entryFileNames: '[name].cjs',
  chunkFileNames: '[name].cjs',
  exports: 'named',
  esModule: true,
  outro: forSplit2('module.exports = split;'),
});
for (const [name, code] of loaders) fs.writeFileSync(`dist/${name}`, code);
for (const [file, entry] of Object.entries(ENTRY_POINTS)) {
  const text = fs.readFileSync(file, 'utf8').replace('export { split as default };', 'export = split;');
  fs.writeFileSync(`dist/${distPathOf(entry)}.d.cts`, text);
}
fs.chmodSync('dist/cli/main.js', 0o755);
