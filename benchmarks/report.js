// Puts the results that run.js saved into docs/benchmarks.md, and draws docs/chart.svg.
import fs from 'node:fs';
import { chart } from './chart.js';
import { groupsOf, SUITES } from './groups.js';
import { DATA } from './inputs.js';
import { comparisons, geometricMean, ratios, table } from './table.js';

/** Every table is for one version of Node, and those of some suites have rows for two more. */
const REFERENCE = 24;
const OTHER_NODES = [20, 26];
const ON_OTHER_NODES = ['lines', 'sockets'];

/** The groups in the chart, each with its job and what it is set beside. */
const HEADLINES = {
  'lines-loop': ['Lines of a file, for await', 'readline'],
  'lines-callback': ['Lines of a file, forEach', "readline's events"],
  'lines-stream': ['Lines in a pipeline', 'split2'],
  'interface-events': ['createInterface over a file stream', 'readline'],
  'socket-bulk': ['Lines from a socket, for await', 'readline'],
  'gzip-lines': ['Lines of a gzipped file', 'readline over createGunzip'],
  'lines-count': ['Counting lines', "readline's events"],
  'write-lines': ['Writing short lines', 'createWriteStream'],
  'utf8-to-16': ['UTF-8 to UTF-16', 'iconv-lite'],
  'search-address': ['A regex over a file', 'readline with matchAll'],
  'json-elements': ['Elements of a JSON array', 'the fastest streaming parser'],
};

const docs = (name) => new URL(`../docs/${name}`, import.meta.url);

const setups = new Set();

function saved(id, version) {
  const path = `${DATA}${id}.v${version}.json`;
  if (!fs.existsSync(path))
    throw new Error(`There are no results for ${id} on Node ${version}: see docs/benchmarks.md.`);
  const run = JSON.parse(fs.readFileSync(path, 'utf8'));
  setups.add(`Node ${run.version.slice(1)} on ${run.machine}`);
  return run;
}

let page = fs.readFileSync(docs('benchmarks.md'), 'utf8');
const fill = (name, text) =>
  (page = page.replace(
    new RegExp(`(<!-- ${name} -->)[^]*?(<!-- end -->)`),
    (_, start, end) => `${start}\n\n${text}\n\n${end}`,
  ));
const bars = {};

for (const suite of SUITES) {
  const sections = [];
  for (const group of await groupsOf(suite)) {
    const main = saved(group.id, REFERENCE);
    const otherRows = (group.beside && ON_OTHER_NODES.includes(suite) ? OTHER_NODES : []).flatMap((version) =>
      comparisons(group, saved(group.id, version).results, `, on Node ${version}`),
    );
    sections.push(`### ${group.title}\n\n${table(group, main.results, otherRows)}`);
    const [job, beside] = HEADLINES[group.id] ?? [];
    if (job)
      bars[group.id] = {
        job,
        beside,
        ratio: geometricMean(ratios(group, main.results, Object.values(group.beside)[0])),
      };
  }
  fill(suite, sections.join('\n\n'));
}
fill('machine', [...setups].map((setup) => `- ${setup}`).join('\n'));
fs.writeFileSync(docs('benchmarks.md'), page);
fs.writeFileSync(
  docs('chart.svg'),
  chart(
    `Times faster than the usual tool, on Node ${REFERENCE}`,
    Object.keys(HEADLINES).map((id) => bars[id]),
  ),
);
