// Gives a pipe properties of its own stage, such as a CSV file's header.

const READERS = Symbol('readers');

type Readers = Readonly<Record<string, () => unknown>>;

/** Pipes share one getter for each name. With closures of its own, each after the first is a slow dictionary in V8. */
const descriptors = new Map<string, PropertyDescriptor>();

function descriptorOf(name: string): PropertyDescriptor {
  const descriptor = descriptors.get(name) ?? {
    get(this: { [READERS]: Readers }): unknown {
      return this[READERS][name]();
    },
    configurable: true,
  };
  descriptors.set(name, descriptor);
  return descriptor;
}

/** Adds a read-only property to `pipe` for each of `readers`. */
export function withGetters<Pipe extends object, Properties>(
  pipe: Pipe,
  readers: { [Name in keyof Properties]: () => Properties[Name] },
): Pipe & Readonly<Properties> {
  Object.defineProperty(pipe, READERS, { value: readers, configurable: true });
  for (const name of Object.keys(readers)) Object.defineProperty(pipe, name, descriptorOf(name));
  return pipe as Pipe & Readonly<Properties>;
}
