/** The `code` of a process warning. */
export type WarningCode = 'IOPIPE_ENCODING' | 'IOPIPE_GAP' | 'IOPIPE_OPTION' | 'IOPIPE_UNREAD';

export function warn(code: WarningCode, message: string): void {
  process.emitWarning(message, { code });
}
