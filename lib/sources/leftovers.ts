/**
 * What was read and not used from inputs that were kept open but cannot take it back: iterators, web streams and file
 * handles. The next pipe over the same object starts with it.
 */
const leftovers = new WeakMap<object, unknown>();

export function saveLeftover<T>(input: object, leftover: T): void {
  leftovers.set(input, leftover);
}

export function collectLeftover<T>(input: object): T | undefined {
  const leftover = leftovers.get(input) as T | undefined;
  leftovers.delete(input);
  return leftover;
}
