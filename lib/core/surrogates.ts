/** Whether `text` ends in the first half of a surrogate pair. */
export function endsInHighSurrogate(text: string): boolean {
  return (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
}
