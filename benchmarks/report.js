// Puts the results that run.js saved into docs/benchmarks.md, and draws docs/chart.svg.
import fs from 'node:fs';
import { chart } from './chart.js';
import { DATA } from './inputs.js';
import { comparisons, geometricMean, ratios, table } from './table.js';

/** The groups in the chart, each with its job and what it is set beside. */
const HEADLINES = {
  'lines-loop': ['Lines of a file, for await', 'readline'],
  'lines-callback': ['Lines of a file, forEach', "readline's events"],
  'lines-stream': ['Lines in a pipeline', 'split2'],
  'socket-bulk': ['Lines from a socket, for await', 'readline'],
  'gzip-lines': ['Lines of a gzipped file', 'readline over createGunzip'],
  'lines-count': ['Counting lines', "readline's events"],
  'write-lines': ['Writing short lines', 'createWriteStream'],
  'utf8-to-16': ['UTF-8 to UTF-16', 'iconv-lite'],
  'search-address': ['A regex over a file', 'readline with matchAll'],
  'json-elements': ['Elements of a JSON array', 'the fastest streaming parser'],
};

const docs = (name) => new URL(`../docs/${name}`, import.meta.url);

function saved(id, version) {
  const path = `${DATA}${id}.${version}.json`;
  return fs.existsSync(path) ? JSON.parse(fs.readFileSync(path, 'utf8')) : undefined;
}

let page = fs.readFileSync(docs('benchmarks.md'), 'utf8');
const fill = (name, text) =>
  (page = page.replace(
    new RegExp(`(<!-- ${name} -->)[^]*?(<!-- end -->)`),
    (_, start, end) => `${start}\n\n${text}\n\n${end}`,
  ));
const setups = new Set();
const bars = {};

for (const file of fs.readdirSync(new URL('suites', import.meta.url))) {
  const sections = [];
  for (const group of (await import(`./suites/${file}`)).default) {
    const [main, newer] = [saved(group.id, 'v20'), saved(group.id, 'v24')];
    if (!main) throw new Error(`There are no results for ${group.id} on Node 20. Run "npm run bench" first.`);
    for (const run of [main, newer].filter(Boolean)) setups.add(`Node ${run.version.slice(1)} on ${run.machine}`);
    sections.push(
      `### ${group.title}\n\n${table(group, main.results, newer ? comparisons(group, newer.results, ', on Node 24') : [])}`,
    );
    const [job, beside] = HEADLINES[group.id] ?? [];
    if (job)
      bars[group.id] = {
        job,
        beside,
        ratio: geometricMean(ratios(group, main.results, Object.values(group.beside)[0])),
      };
  }
  fill(file.slice(0, -3), sections.join('\n\n'));
}
fill('machine', [...setups].map((setup) => `- ${setup}`).join('\n'));
fs.writeFileSync(docs('benchmarks.md'), page);
fs.writeFileSync(
  docs('chart.svg'),
  chart(
    'Times faster than the usual tool, on Node 20',
    Object.keys(HEADLINES).map((id) => bars[id]),
  ),
);
