import fs from 'node:fs';
import { pathToFileURL } from 'node:url';

export const SUITES = fs.readdirSync(new URL('suites', import.meta.url)).map((file) => file.slice(0, -3));

/**
 * The groups of a suite. `guestModule` is the path of a module whose default export has more contenders by group id,
 * such as another build of the library. They take turns with the rest, and stay out of the docs.
 */
export async function groupsOf(suite, guestModule) {
  const { default: groups } = await import(`./suites/${suite}.js`);
  const guests = guestModule ? (await import(pathToFileURL(guestModule))).default : {};
  return groups.map((group) => ({ ...group, guests: guests[group.id] ?? {} }));
}
