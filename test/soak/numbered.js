/** The line with a number, without its LF. Lengths vary, so that an offset in the wrong file rarely starts a line. */
export const lineOf = (number) => `${number} ${'x'.repeat((number * 7919) % 83)};`;

/** The number of a whole line, or nothing for any other text. */
export function numberOf(text) {
  const number = Number.parseInt(text, 10);
  return number > 0 && text === lineOf(number) ? number : undefined;
}
