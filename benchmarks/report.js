// Puts the results that run.js saved into docs/benchmarks.md and the pages of the suites, and draws docs/chart.svg.
import fs from 'node:fs';
import { chart } from './chart.js';
import { groupsOf, SUITES } from './groups.js';
import { HEADLINES } from './headlines.js';
import { DATA } from './inputs.js';
import { comparisons, meanRatio, table, times } from './table.js';

/** Every table is for one version of Node, and those of some suites have rows for two more. */
const REFERENCE = 24;
const OTHER_NODES = [20, 26];
const ON_OTHER_NODES = ['lines', 'sockets'];

const otherNodesOf = (suite, group) =>
  ON_OTHER_NODES.includes(suite) && group.beside && !group.oneNode ? OTHER_NODES : [];

const docs = (name) => new URL(`../docs/${name}`, import.meta.url);
const setups = new Set();

function saved(id, version) {
  const path = `${DATA}${id}.v${version}.json`;
  if (!fs.existsSync(path))
    throw new Error(`There are no results for ${id} on Node ${version}: see docs/benchmarks.md.`);
  const run = JSON.parse(fs.readFileSync(path, 'utf8'));
  setups.add(`- Node ${run.version.slice(1)} on ${run.machine}`);
  return run.results;
}

/** Replaces what a page has between `<!-- marker -->` and the next `<!-- end -->`. */
function fill(name, marker, text) {
  const between = new RegExp(`(<!-- ${marker} -->)[^]*?(<!-- end -->)`);
  const page = fs.readFileSync(docs(name), 'utf8');
  fs.writeFileSync(
    docs(name),
    page.replace(between, (_, start, end) => `${start}\n\n${text}\n\n${end}`),
  );
}

/** A mean that is a headline stands in that table alone. */
function sectionOf(suite, group) {
  const headlines = HEADLINES.filter(({ id }) => id === group.id).map(({ pairing }) => pairing);
  const rows = [REFERENCE, ...otherNodesOf(suite, group)].flatMap((version) => {
    const suffix = version === REFERENCE ? '' : `, on Node ${version}`;
    return comparisons(group, saved(group.id, version), { suffix, withoutMean: headlines });
  });
  return `## ${group.title}\n\n${table(group, saved(group.id, REFERENCE), rows)}`;
}

const groups = new Map();
for (const suite of SUITES) {
  const members = await groupsOf(suite);
  for (const group of members) groups.set(group.id, { suite, group });
  fill(`benchmarks/${suite}.md`, 'tables', members.map((group) => sectionOf(suite, group)).join('\n\n'));
}

const bars = HEADLINES.map(({ id, pairing, job, beside }) => {
  const { suite, group } = groups.get(id);
  const ratioOn = (version) => meanRatio(group, saved(id, version), pairing);
  const others = OTHER_NODES.map((version) =>
    otherNodesOf(suite, group).includes(version) ? times(ratioOn(version)) : '',
  );
  const ratio = ratioOn(REFERENCE);
  return { job, beside, ratio, cells: [`[${job}](benchmarks/${suite}.md)`, beside, `**${times(ratio)}**`, ...others] };
});
const head = ['Job', 'Beside', ...[REFERENCE, ...OTHER_NODES].map((version) => `Node ${version}`)];
const rows = [head, ['---', '---', '--:', '--:', '--:'], ...bars.map(({ cells }) => cells)];
fill('benchmarks.md', 'headlines', rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n'));
fill('benchmarks.md', 'machine', [...setups].sort().join('\n'));
fs.writeFileSync(docs('chart.svg'), chart(`Times faster than the usual tool, on Node ${REFERENCE}`, bars));
