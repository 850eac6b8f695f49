// Lays out one group's results as a Markdown table.

const geometricMean = (numbers) => Math.exp(numbers.reduce((sum, n) => sum + Math.log(n), 0) / numbers.length);
export const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 1)}x`;

/** A pairing names some peers, which are set beside our first contender; or it is `{ subject, peers }`. */
function sidesOf(group, pairing) {
  const { subject = Object.keys(group.ours)[0], peers = pairing } = pairing;
  return { subject, peers: [peers].flat() };
}

/** The contenders that a group's ratios are made of. */
export function comparedNames(group) {
  const sides = Object.values(group.beside).map((pairing) => sidesOf(group, pairing));
  return sides.flatMap(({ subject, peers }) => [subject, ...peers]);
}

/** Whether both sides of a pairing were run. `--skip` can leave one out. */
function wasRun(group, results, pairing) {
  const { subject, peers } = sidesOf(group, pairing);
  return Object.values(results).every((row) => subject in row && peers.some((peer) => peer in row));
}

/** For each input, how many times better we are than the best of a pairing's peers. */
function ratios(group, results, pairing) {
  const { subject, peers } = sidesOf(group, pairing);
  return Object.values(results).map((row) => {
    const values = peers.flatMap((peer) => row[peer]?.value ?? []);
    return Math.min(...values) / row[subject].value;
  });
}

export const meanRatio = (group, results, label) => geometricMean(ratios(group, results, group.beside[label]));

/**
 * The rows that set us beside peers, each with its ratios and their geometric mean. `withoutMean` lists the pairings whose
 * mean stands elsewhere. With one input, that leaves them no row.
 */
export function comparisons(group, results, { suffix = '', withoutMean = [] } = {}) {
  const pairings = Object.entries(group.beside ?? {}).filter(([, pairing]) => wasRun(group, results, pairing));
  return pairings.flatMap(([label, pairing]) => {
    const each = ratios(group, results, pairing);
    const hasMean = !withoutMean.includes(label);
    if (!hasMean && each.length === 1) return [];
    const mean = hasMean && each.length > 1 ? `**mean ${times(geometricMean(each))}**` : '';
    return [[`**Beside ${label}${suffix}**`, ...each.map((ratio) => `**${times(ratio)}**`), mean]];
  });
}

/** It has a row for each of the group's contenders that was run. */
export function table(group, results, ratioRows = comparisons(group, results)) {
  const inputs = Object.keys(results);
  const rows = Object.values(results);
  const unit = group.unit ?? 'ms';
  const names = Object.keys({ ...group.ours, ...group.peers, ...group.guests, ...group.floors });
  const figures = names
    .filter((name) => name in rows[0])
    .map((name) => {
      const peak = Math.max(...rows.map((row) => row[name].rss)) / 1e6;
      const cell = ({ value, rss, size }) =>
        `${value.toFixed(value < 10 ? 1 : 0)} ${unit}` +
        (group.memory ? `, ${(rss / 1e6).toFixed(0)} MB` : '') +
        (group.sizes ? `, ${(size / 1e6).toFixed(2)} MB out` : '');
      return [name, ...rows.map((row) => cell(row[name])), group.hidesMemory ? '' : `${peak.toFixed(0)} MB`];
    });
  const head = ['', ...inputs, group.hidesMemory ? '' : 'Peak RSS'];
  const lines = [head, head.map((_, i) => (i ? '--:' : '---')), ...figures, ...ratioRows];
  const widths = head.map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  const pad = (text, column) => (column ? text.padStart(widths[column]) : text.padEnd(widths[column]));
  return lines.map((line) => `| ${line.map(pad).join(' | ')} |`).join('\n');
}
