import { warn } from './warnings.js';

const reported = new Set<string>();

/** Warns of each option name that `caller` does not know, once a process. A released program may pass one, so it is no error. */
export function warnOfUnknown(caller: string, options: unknown, known: ReadonlySet<string>): void {
  if (typeof options !== 'object' || options === null) return;
  for (const name of Object.keys(options)) {
    if (known.has(name) || reported.has(name)) continue;
    reported.add(name);
    warn('IOPIPE_OPTION', `${caller} has no option ${JSON.stringify(name)}. The nearest is "${nearest(name, known)}".`);
  }
}

function nearest(name: string, known: ReadonlySet<string>): string {
  const distanceTo = (other: string): number => editDistance(name.slice(0, 64).toLowerCase(), other.toLowerCase());
  return [...known].reduce((best, other) => (distanceTo(other) < distanceTo(best) ? other : best));
}

/** How many characters have to be added, removed or replaced to turn one string into the other. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length];
}
