import type { ScalarFunction } from './scalar-function.js';

/** For a function that changes something, or whose result may change within a statement. */
export function volatile(entry: ScalarFunction): ScalarFunction {
  return { ...entry, volatile: true };
}

/** The same function, called for NULL arguments too. */
export function takingNulls<F extends { readonly strict: boolean }>(entry: F): F {
  return { ...entry, strict: false };
}
