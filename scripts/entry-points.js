/** The declarations of each entry point, and its path in lib. */
export const ENTRY_POINTS = {
  'types/index.d.ts': 'index',
  'types/readline.d.ts': 'compat/readline/index',
  'types/readline-promises.d.ts': 'compat/readline/promises',
  'types/split2.d.ts': 'compat/split2/index',
};

/** The path of an entry point in dist. */
export const distPathOf = (entry) => entry.replace('compat/', '');
