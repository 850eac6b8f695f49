// Faults of the system that a follow outlasts.
export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** Windows gives EPERM and EBUSY for a file that another program is renaming or deleting. */
const PASSING_CODES = new Set<string | undefined>(['EMFILE', 'ENFILE', 'EBUSY', 'EPERM', 'EAGAIN']);

/** An NFS server no longer knows the file. Node has no name for this error, only the system's number. */
export function isStale(error: unknown): boolean {
  const { ESTALE } = process.getBuiltinModule('node:os').constants.errno;
  return codeOf(error) === 'ESTALE' || (error as NodeJS.ErrnoException | undefined)?.errno === -ESTALE;
}

/** Whether the same call may well succeed a little later. */
export function isPassing(error: unknown): boolean {
  return PASSING_CODES.has(codeOf(error)) || isStale(error);
}

/** For a call whose failure means that there is no such file. A passing fault shows nothing of the kind. */
export function unlessPassing(error: unknown): undefined {
  if (isPassing(error)) throw error;
  return undefined;
}
