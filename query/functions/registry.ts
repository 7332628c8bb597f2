import type { AggregateFunction } from './aggregates/aggregate-function.js';
import { BASIC_AGGREGATES } from './aggregates/basic.js';
import type { ScalarFunction } from './scalar-function.js';
import { SCALAR_FUNCTIONS } from './scalars/index.js';

export type RegisteredFunction = ScalarFunction | AggregateFunction;

/** Every function and operator of both languages. */
export const FUNCTIONS: readonly RegisteredFunction[] = [...SCALAR_FUNCTIONS, ...BASIC_AGGREGATES];

const BY_NAME = new Map<string, RegisteredFunction[]>();
for (const entry of FUNCTIONS) {
  if (!BY_NAME.get(entry.name)?.push(entry)) BY_NAME.set(entry.name, [entry]);
}

export function functionsNamed(name: string): readonly RegisteredFunction[] {
  return BY_NAME.get(name) ?? [];
}

export function functionNames(): Iterable<string> {
  return BY_NAME.keys();
}
