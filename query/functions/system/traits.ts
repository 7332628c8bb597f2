import type { ScalarFunction } from '../scalar-function.js';

/** For a function that changes something, or whose result may change within a statement. */
export function volatile(entry: ScalarFunction): ScalarFunction {
  return { ...entry, volatile: true };
}

/** For a function that is called with NULL arguments too. */
export function takingNulls(entry: ScalarFunction): ScalarFunction {
  return { ...entry, strict: false };
}
