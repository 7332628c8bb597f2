import { readFileSync } from 'node:fs';

/** What `offsets.wat` exports. */
export interface OffsetKernels {
  readonly memory: { readonly buffer: ArrayBuffer };
  readonly unpack: (from: number, width: number, base: number, to: number, end: number) => void;
  readonly accumulate: (at: number, end: number) => void;
  readonly widen: (at: number, end: number, first: number, unit: number, to: number) => void;
  readonly summarize: (at: number, end: number, to: number) => void;
}

/** Node's own types leave it out. */
declare const WebAssembly: {
  validate(code: Uint8Array): boolean;
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { exports: OffsetKernels };
};

/** `null` on a processor without the vector instructions, where plain loops do the same work. */
export function loadOffsetKernels(): OffsetKernels | null {
  const code = readFileSync(new URL('offsets.wasm', import.meta.url));
  if (!WebAssembly.validate(code)) return null;
  return new WebAssembly.Instance(new WebAssembly.Module(code)).exports;
}
