/** The part of the WebAssembly API that we use. Node's typings leave it out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Record<string, unknown> };
};

/** A kernel's exports, with each constant as a number and its memory, which never grows, as a `Buffer`. */
export type Kernel<Exports> = Exports & { readonly memory: Buffer };

/**
 * Returns a function that starts a kernel on first use. It gives `undefined` where WebAssembly cannot run (under
 * `--jitless`, a tight `ulimit -v`, or a processor without SIMD), and the caller then uses the fallback.
 */
export function lazyKernel<Exports>(base64: string): () => Kernel<Exports> | undefined {
  let kernel: Kernel<Exports> | undefined;
  let tried = false;
  return () => {
    if (!tried) kernel = start(base64) as Kernel<Exports> | undefined;
    tried = true;
    return kernel;
  };
}

function start(base64: string): object | undefined {
  try {
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(base64, 'base64')));
    const entries = Object.entries(exports).map(([name, value]) => [
      name,
      (value as { value?: number }).value ?? value,
    ]);
    return { ...Object.fromEntries(entries), memory: Buffer.from((exports.memory as { buffer: ArrayBuffer }).buffer) };
  } catch {
    return undefined;
  }
}
