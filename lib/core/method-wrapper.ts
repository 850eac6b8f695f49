type Method = (...args: never[]) => unknown;

/** Gets the calls of wrapped methods. */
export interface Interceptor<Name> {
  intercept(name: Name, callOriginal: () => unknown, firstArgument: unknown): unknown;
}

/** Wraps a method of a stream that is not ours, where no event tells of a call before it takes effect. */
export class MethodWrapper<Name extends string> {
  private readonly original: Method;
  private readonly wasOwn: boolean;
  private readonly wrapped: Method = this.call.bind(this);

  constructor(
    private readonly stream: Record<Name, Method>,
    private readonly name: Name,
    private interceptor: Interceptor<Name> | undefined,
  ) {
    this.original = stream[name];
    this.wasOwn = Object.hasOwn(stream, name);
    stream[name] = this.wrapped;
  }

  /** Puts the method back. A wrapper that someone else has wrapped in the meantime has to stay, and only passes calls on. */
  remove(): void {
    const { stream, name } = this;
    this.interceptor = undefined;
    if (stream[name] !== this.wrapped) return;
    if (this.wasOwn) stream[name] = this.original;
    else Reflect.deleteProperty(stream, name);
  }

  private call(...args: never[]): unknown {
    const callOriginal = (): unknown => this.original.apply(this.stream, args);
    return this.interceptor ? this.interceptor.intercept(this.name, callOriginal, args[0]) : callOriginal();
  }
}
