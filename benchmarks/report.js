// Puts the results that run.js saved into docs/benchmarks.md, and draws docs/chart.svg.
import fs from 'node:fs';
import { chart } from './chart.js';
import { groupsOf, SUITES } from './groups.js';
import { DATA } from './inputs.js';
import { comparisons, table } from './table.js';

/** Every table is for one version of Node, and those of some suites have rows for two more. */
const REFERENCE = 24;
const OTHER_NODES = [20, 26];
const ON_OTHER_NODES = ['lines', 'sockets'];

const isOnOtherNodes = (suite, group) => ON_OTHER_NODES.includes(suite) && group.beside && !group.oneNode;

/** The groups in the chart, each with its job and what it is set beside. */
const HEADLINES = {
  'lines-loop': ['Lines of a file, for await', 'readline'],
  'lines-callback': ['Lines of a file, forEach', "readline's events"],
  'lines-blocking': ['Lines of a file, without promises', "readline's events"],
  'lines-stream': ['Lines in a pipeline', 'split2'],
  'pipeline-lines': ['Reading, changing and writing lines', 'split2'],
  'interface-events': ['createInterface over a file stream', 'readline'],
  'socket-bulk': ['Lines from a socket, for await', 'readline'],
  'socket-pipelined': ['A server, 16 lines to a packet', "readline's events"],
  'gzip-lines': ['Lines of a gzipped file', 'readline over createGunzip'],
  'lines-count': ['Counting lines', "readline's events"],
  'write-lines': ['Writing short lines', 'createWriteStream'],
  'utf8-to-16': ['UTF-8 to UTF-16', 'iconv-lite'],
  'search-address': ['A regex over a file', 'readline with matchAll'],
  'csv-objects': ['Rows of CSV as objects', 'uDSV'],
  'json-elements': ['Elements of a JSON array', 'the fastest streaming parser'],
};

const docs = (name) => new URL(`../docs/${name}`, import.meta.url);

const resultsPath = (id, version) => `${DATA}${id}.v${version}.json`;

let page = fs.readFileSync(docs('benchmarks.md'), 'utf8');
const between = (name) => new RegExp(`(<!-- ${name} -->)([^]*?)(<!-- end -->)`);
const partOf = (name) => between(name).exec(page)[2].trim();
const fill = (name, text) =>
  (page = page.replace(between(name), (_, start, _old, end) => `${start}\n\n${text}\n\n${end}`));

const setups = new Set();
let keepsOldTables = false;

function saved(id, version) {
  if (!fs.existsSync(resultsPath(id, version))) {
    throw new Error(`There are no results for ${id} on Node ${version}: see docs/benchmarks.md.`);
  }
  const run = JSON.parse(fs.readFileSync(resultsPath(id, version), 'utf8'));
  setups.add(`- Node ${run.version.slice(1)} on ${run.machine}`);
  return run;
}

/** A group's heading and table: from its saved results, or as the page has them if it has not been run here. */
function sectionOf(suite, group) {
  const heading = `### ${group.title}\n`;
  const old = partOf(suite)
    .split(/^(?=### )/m)
    .find((section) => section.startsWith(heading));
  if (old && !fs.existsSync(resultsPath(group.id, REFERENCE))) {
    keepsOldTables = true;
    return old.trim();
  }
  const { results } = saved(group.id, REFERENCE);
  const otherRows = (isOnOtherNodes(suite, group) ? OTHER_NODES : []).flatMap((version) =>
    comparisons(group, saved(group.id, version).results, `, on Node ${version}`),
  );
  return `${heading}\n${table(group, results, otherRows)}`;
}

/** The last ratio in a table's first row of ratios, which is their mean if there are several. */
function headlineRatio(section) {
  const row = section.split('\n').find((line) => line.startsWith('| **Beside'));
  return parseFloat(row.match(/[\d.]+x\*\*/g).at(-1));
}

const bars = {};
for (const suite of SUITES) {
  const sections = [];
  for (const group of await groupsOf(suite)) {
    sections.push(sectionOf(suite, group));
    const [job, beside] = HEADLINES[group.id] ?? [];
    if (job) bars[group.id] = { job, beside, ratio: headlineRatio(sections.at(-1)) };
  }
  fill(suite, sections.join('\n\n'));
}
const oldSetups = keepsOldTables ? partOf('machine').split('\n') : [];
fill('machine', [...new Set([...oldSetups, ...setups])].sort().join('\n'));
fs.writeFileSync(docs('benchmarks.md'), page);
fs.writeFileSync(
  docs('chart.svg'),
  chart(
    `Times faster than the usual tool, on Node ${REFERENCE}`,
    Object.keys(HEADLINES).map((id) => bars[id]),
  ),
);
