// Runs the benchmarks: each contender in a process of its own, interleaved, after a run that checks they all agree.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { groupsOf, SUITES } from './groups.js';
import { DATA, inputPath } from './inputs.js';
import { comparedNames, table } from './table.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', default: process.execPath },
    rounds: { type: 'string' },
    compared: { type: 'boolean', default: false },
    only: { type: 'string', default: '' },
    inputs: { type: 'string', default: '' },
    skip: { type: 'string' },
    guests: { type: 'string', default: '' },
  },
});
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const suites = positionals.length > 0 ? positionals : SUITES;
const version = execFileSync(flags.node, ['--version'], { encoding: 'utf8' }).trim();
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** A group may ask for more rounds because it is noisy, or for fewer because it measures no time. */
const usualRounds = (group) => group.rounds ?? 5;
const roundsFor = (group) => Number(flags.rounds ?? usualRounds(group));

async function measure(suite, group, input) {
  const path = await inputPath(input);
  const isWanted = (name) =>
    !(flags.skip && name.match(flags.skip)) && (!flags.compared || comparedNames(group).includes(name));
  const wanted = (contenders = {}) => Object.keys(contenders).filter(isWanted);
  const rivals = [...wanted(group.ours), ...wanted(group.peers), ...wanted(group.guests)];
  const once = (name, mode, count = 0) => {
    const args = [...(group.nodeFlags ?? []), here('child.js'), suite, group.id, name, path, mode, count, flags.guests];
    return JSON.parse(execFileSync(flags.node, args, { encoding: 'utf8', timeout: 120_000 }));
  };

  const checks = rivals.map((name) => once(name, 'check'));
  const odd = rivals.find((_, index) => checks[index].hash !== checks[0].hash);
  if (odd) throw new Error(`${group.id} on ${input}: ${odd} and ${rivals[0]} give different results.`);

  const runs = new Map([...rivals, ...wanted(group.floors)].map((name) => [name, []]));
  for (let round = 0; round < roundsFor(group); round++) {
    for (const [name, results] of runs) results.push(once(name, 'time', checks[0].items));
  }
  const summary = (results) => ({
    value: median(results.map((result) => result.value ?? result.ms)),
    rss: median(results.map((result) => result.rss)),
    size: results[0].size,
  });
  return Object.fromEntries([...runs].map(([name, results]) => [name, summary(results)]));
}

const machine = `${os.cpus()[0].model.trim()}, ${os.availableParallelism()} cores, ${os.type()} ${os.arch()}`;
console.log(`Node ${version} on ${machine}\n`);
for (const suite of suites) {
  for (const group of await groupsOf(suite, flags.guests)) {
    if (!group.id.match(flags.only) || (flags.compared && !group.beside)) continue;
    const results = {};
    for (const input of group.inputs)
      if (input.match(flags.inputs)) results[input] = await measure(suite, group, input);
    console.log(`${group.title} (medians of ${roundsFor(group)})\n\n${table(group, results)}\n`);
    // Only a run over all the inputs, with no peer skipped, is fit for report.js.
    if (flags.inputs === '' && !flags.skip && roundsFor(group) >= usualRounds(group)) {
      fs.writeFileSync(
        `${DATA}${group.id}.${version.split('.')[0]}.json`,
        JSON.stringify({ version, machine, results }),
      );
    }
  }
}
