// Writes docs/reference from the doc comments, which TypeDoc reads. With --check, fails if it is stale instead. Either
// way it fails if a name lacks a comment, or an option a default. What follows DETAILS on a page is written there, and kept.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { Application, Converter, ReflectionKind } from 'typedoc';
import ts from 'typescript';
import { anchorOf, PageWriter } from './reference/markdown.js';
import { ENTRIES, HELPER_TYPES, pageOf, PAGES } from './reference/pages.js';

const DETAILS = '\n## Details\n';
const NOTICE = '<!-- Down to "Details", "npm run build:reference" makes this page from the doc comments in lib. -->';

const app = await Application.bootstrap({
  entryPoints: ENTRIES.map((entry) => `lib/${entry}.ts`),
  basePath: 'lib',
  disableGit: true,
  sourceLinkTemplate: '{path}',
  excludePrivate: true,
  skipErrorChecking: true,
  sort: ['source-order'],
  jsDocCompatibility: { defaultTag: false },
});
// TypeDoc spells out what an alias comes to, which is harder to read than its source.
app.converter.on(Converter.EVENT_CREATE_DECLARATION, (context, declaration) => {
  if (declaration.kind !== ReflectionKind.TypeAlias) return;
  const node = context.getSymbolFromReflection(declaration).declarations.find(ts.isTypeAliasDeclaration);
  declaration.sourceText = node.type.getText().replace(/\/\*\*.*?\*\/\s*/gs, '');
});
const project = await app.convert();
if (!project) process.exit(1);

/** What a module exports. split2's entry has one function, as its default, with a namespace of types. */
function exportsOf(module) {
  return module.children.flatMap((child) => {
    if (child.name !== 'default') return child.name === 'promises' ? [] : child;
    child.name = 'split';
    return child.kind === ReflectionKind.Namespace ? child.children : child;
  });
}

const names = project.children.flatMap((module) => {
  const entry = module.sources[0].fileName.replace(/\.ts$/, '');
  const helpers = HELPER_TYPES[entry];
  return exportsOf(module)
    .filter((child) => !helpers || helpers.includes(child.name))
    .map((child) => (child.kind === ReflectionKind.Reference ? child.getTargetReflectionDeep() : child))
    .map((declaration) => {
      const page = pageOf(entry, declaration.name, declaration.sources[0].fileName);
      return { declaration, page, isHelper: Boolean(helpers) };
    });
});
names.sort((a, b) => a.declaration.name.localeCompare(b.declaration.name, 'en'));

const isType = ({ declaration }) => declaration.kindOf([ReflectionKind.Interface, ReflectionKind.TypeAlias]);
const linkOf = ({ page, declaration }) => `${page.name}.md#${anchorOf(declaration)}`;
const namesOn = (page) => names.filter((name) => name.page === page);

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

async function put(path, generated) {
  const old = fs.existsSync(path) ? fs.readFileSync(path, 'utf8') : '';
  const details = old.includes(DETAILS) ? old.slice(old.indexOf(DETAILS)) : '';
  const text = await format(`${generated}\n${details}`, { ...(await resolveConfig(path)), filepath: path });
  if (!process.argv.includes('--check')) fs.writeFileSync(path, text);
  else if (text !== old) fail(`${path} is stale. Run "npm run build:reference".`);
}

function pageText(page, path) {
  // The entries that stand in for other modules have names, such as Matcher, that the main one has too.
  const visible = [...namesOn(page), ...names.filter((name) => !name.page.entry)];
  const writer = new PageWriter((wanted) => {
    const found = visible.find(({ declaration }) => declaration.name === wanted);
    return found && linkOf(found).replace(`${page.name}.md#`, '#');
  });
  const group = (title, members) =>
    members.length > 0 ? [`## ${title}`, ...members.map((name) => writer.section(name.declaration, name))] : [];
  const hasDetails = fs.existsSync(path) && fs.readFileSync(path, 'utf8').includes(DETAILS);
  const text = [
    `# ${page.title}: reference`,
    NOTICE,
    `[The guide](../${page.guide ?? page.name}.md) has the usual tasks, and [the index](README.md) has every name.` +
      (hasDetails ? ' The rules for rare cases are under [Details](#details).' : ''),
    ...group(
      'Functions and values',
      namesOn(page).filter((name) => !isType(name)),
    ),
    ...group('Types', namesOn(page).filter(isType)),
  ].join('\n\n');
  new Set(writer.problems).forEach(fail);
  return text;
}

/** The command's page is made of its help. */
function commandText() {
  const help = (...args) =>
    execFileSync(process.execPath, ['dist/cli/main.js', ...args, '--help'], { encoding: 'utf8' });
  const commands = help().match(/(?<=^ {2})\w+/gm);
  return [
    '# The command: reference',
    NOTICE.replace('doc comments in lib', 'help in lib/cli'),
    '[The guide](../command.md) has the usual tasks. The rules for rare cases are under [Details](#details).',
    ...commands.flatMap((command) => [`## iopipe ${command}`, `\`\`\`text\n${help(command)}\`\`\``]),
  ].join('\n\n');
}

function indexText() {
  const links = (members) => members.map((name) => `[\`${name.declaration.name}\`](${linkOf(name)})`).join(', ');
  const sections = PAGES.flatMap((page) => {
    const exported = namesOn(page).filter((name) => !name.isHelper);
    const [values, types] = [exported.filter((name) => !isType(name)), exported.filter(isType)];
    return [`## [${page.title}](${page.name}.md)`, links(values), types.length > 0 ? `Types: ${links(types)}` : ''];
  });
  const lead = 'These are all the names that the package exports. [The command](command.md) has a page too.';
  return ['# Reference', NOTICE.replace('Down to "Details", ', ''), lead, ...sections].join('\n\n');
}

for (const page of PAGES) {
  const path = `docs/reference/${page.name}.md`;
  await put(path, pageText(page, path));
}
await put('docs/reference/command.md', commandText());
await put('docs/reference/README.md', indexText());
