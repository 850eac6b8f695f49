/** Compares `size` bytes at two addresses. It reads up to 15 bytes past them. */
export function areEqual(a: usize, b: usize, size: i32): bool {
  for (let index = 0; index < size; index += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(a + index), v128.load(b + index)));
    if (differences != 0) return index + ctz(differences) >= size;
  }
  return true;
}
