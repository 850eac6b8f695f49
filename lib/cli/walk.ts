import fs from 'node:fs';

/** A file to read, or a folder that could not be listed. */
export interface Found {
  readonly path: string;
  readonly error?: unknown;
}

export function isFolder(operand: string): boolean {
  try {
    return operand !== '-' && fs.statSync(operand).isDirectory();
  } catch {
    // Reading it as a file reports the cause.
    return false;
  }
}

/**
 * The regular files in and below a folder, by name. As with grep -r, links, devices and FIFOs are passed over. `prefix`
 * is the folder with a slash at its end, or empty for the working folder.
 */
function* filesBelow(prefix: string): Generator<Found> {
  const folder = prefix || '.';
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    yield { path: folder, error };
    return;
  }
  entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const entry of entries) {
    const path = prefix + entry.name;
    if (entry.isDirectory()) yield* filesBelow(`${path}/`);
    // A bare dash would mean stdin.
    else if (entry.isFile()) yield { path: path === '-' ? './-' : path };
  }
}

/** The operands, with the files below each folder in its place. No operands mean the working folder. */
export function* walk(operands: readonly string[]): Generator<Found> {
  if (operands.length === 0) yield* filesBelow('');
  for (const operand of operands) {
    if (isFolder(operand)) yield* filesBelow(operand.replace(/\/*$/, '/'));
    else yield { path: operand };
  }
}
