import { afterTest } from './net.js';

/** Returns a list that gets the process warnings of this test, which are then not printed. */
export function catchWarnings() {
  const warnings = [];
  const { emitWarning } = process;
  process.emitWarning = (message, { code }) => warnings.push({ code, message });
  afterTest(() => (process.emitWarning = emitWarning));
  return warnings;
}
