// Joins the compiler's output into a few files, because Node spends far longer on finding modules than on running them.
import fs from 'node:fs';
import path from 'node:path';
import { rollup } from 'rollup';

const input = {
  index: 'build/index.js',
  'readline/index': 'build/readline/index.js',
  'cli/main': 'build/cli/main.js',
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

/** What `node-iopipe/readline` needs is in one file, and the rest of the library in another. */
function manualChunks(id) {
  const [, folder] = /[\\/]build[\\/](\w+)[\\/](?:\w+[\\/])?[\w-]+\.js$/.exec(id) ?? [];
  if (!folder || folder === 'cli' || folder === 'readline') return undefined;
  return ['core', 'simd', 'sources', 'text', 'lines'].includes(folder) ? 'lines' : 'stages';
}

const bundle = await rollup({
  input,
  external: [/^node:/],
  plugins: [lazyLoaders, sourceMaps],
  makeAbsoluteExternalsRelative: false,
  // Dropping unused code would hide it from the coverage report.
  treeshake: false,
  onwarn(warning) {
    throw new Error(warning.message);
  },
});
fs.rmSync('dist', { recursive: true, force: true });
const output = {
  dir: 'dist',
  chunkFileNames: '[name].js',
  minifyInternalExports: false,
  hoistTransitiveImports: false,
};
await bundle.write({ ...output, sourcemap: true, manualChunks });
for (const [name, code] of loaders) fs.writeFileSync(`dist/${name}`, code);
fs.chmodSync('dist/cli/main.js', 0o755);
