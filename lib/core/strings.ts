/** Whether `text` ends in the first half of a surrogate pair. */
export function endsInHighSurrogate(text: string): boolean {
  return (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
}

/** Copies a substring, so that it no longer keeps alive the string that it was cut from. */
export function standaloneText(text: string): string {
  return Buffer.from(text, 'utf16le').toString('utf16le');
}
