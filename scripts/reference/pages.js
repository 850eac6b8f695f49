// The pages of docs/reference, and which of them has each name.

/** A name of the main entry is on the page that lists it, or else on the first whose `sources` start its file's path. */
const MAIN_PAGES = [
  { name: 'errors', title: 'Errors and limits', sources: ['core/errors', 'items/schema'] },
  { name: 'stages', title: 'Your own stage', sources: ['core/stage', 'items/create-pipe', 'items/split-with'] },
  { name: 'storage', title: 'Devices and ranges', sources: ['sources/device/', 'files/ranges'] },
  {
    name: 'logs',
    title: 'Logs',
    sources: ['logs/', 'files/follow-files', 'files/places', 'lines/by-line-group'],
    names: ['Checkpoint', 'RotationOptions'],
  },
  { name: 'lines', title: 'Lines', sources: ['lines/', 'files/reverse'] },
  { name: 'servers', title: 'Servers and clients', sources: ['server/', 'sources/stream/open-socket'] },
  { name: 'text', title: 'Text', sources: ['text/'] },
  { name: 'binary', title: 'Binary data', sources: ['binary/', 'core/typed-pipe', 'sources/read'] },
  { name: 'compression', title: 'Compression', sources: ['zip/'] },
  { name: 'output', title: 'Output', sources: ['output/'] },
  { name: 'search', title: 'Search', sources: ['search/'] },
  { name: 'json', title: 'JSON', sources: ['json/'] },
  { name: 'csv', title: 'CSV', sources: ['csv/'] },
  { name: 'events', title: 'Server-sent events', sources: ['events/'] },
  { name: 'streams', title: 'Streams', sources: ['streams/'] },
  { name: 'pipes', title: 'Pipes', sources: ['core/', 'items/', 'sources/', 'files/open-file'] },
];

/** Each of the other entry points is a page. */
const ENTRY_PAGES = [
  { name: 'readline', title: 'node-iopipe/readline', entry: 'compat/readline/callback-api', guide: 'migrating' },
  {
    name: 'readline-promises',
    title: 'node-iopipe/readline/promises',
    entry: 'compat/readline/promise-api',
    guide: 'migrating',
  },
  { name: 'split2', title: 'node-iopipe/split2', entry: 'compat/split2/index', guide: 'migrating' },
];

export const PAGES = [...MAIN_PAGES.toSorted((a, b) => a.name.localeCompare(b.name)), ...ENTRY_PAGES];

/** Types that signatures mention and that cannot be imported. The reference has them too. */
export const HELPER_TYPES = {
  'server/types': ['Answer', 'Encoded'],
  'sources/input': ['DataEmitter'],
  'csv/read/row-types': ['CSVHeader', 'CSVNulls', 'CSVSelection', 'CSVTypes', 'Rename'],
};

export const ENTRIES = ['index', ...ENTRY_PAGES.map((page) => page.entry), ...Object.keys(HELPER_TYPES)];

/** The page for a name that `entry` exports, and that is declared in `file` of lib. */
export function pageOf(entry, name, file) {
  const page =
    ENTRY_PAGES.find((page) => page.entry === entry) ??
    MAIN_PAGES.find((page) => page.names?.includes(name)) ??
    MAIN_PAGES.find((page) => page.sources.some((source) => file.startsWith(source)));
  if (!page) throw new Error(`No page in scripts/reference/pages.js takes ${name} of lib/${file}.`);
  return page;
}
