import type { AggregateFunction } from './aggregates/aggregate-function.js';
import { AGGREGATES } from './aggregates/index.js';
import { ARRAY_FUNCTIONS } from './arrays/index.js';
import { JSON_FUNCTIONS } from './json/index.js';
import type { ScalarFunction } from './scalar-function.js';
import { SCALAR_FUNCTIONS } from './scalars/index.js';
import { SYDRAQL_MATH } from './scalars/sydraql-math.js';
import type { FillFunction } from './series/fills.js';
import { SERIES_FUNCTIONS } from './series/index.js';
import type { Procedure } from './series/procedures.js';
import { SYSTEM_FUNCTIONS } from './system/index.js';
import type { TableFunction } from './table-function.js';
import { TABLE_FUNCTIONS } from './tables/index.js';
import { WINDOW_FUNCTIONS } from './windows/index.js';
import type { WindowFunction } from './windows/window-function.js';

export type Language = 'sql' | 'sydraql';

export type RegisteredFunction =
  ScalarFunction | AggregateFunction | WindowFunction | TableFunction | FillFunction | Procedure;

/** Every function and operator of both languages, by the headings of `docs/function-reference.md`. */
export const FUNCTIONS_BY_TOPIC: Readonly<Record<string, readonly RegisteredFunction[]>> = {
  'Time series': SERIES_FUNCTIONS,
  'Numbers, text and time': SCALAR_FUNCTIONS,
  Arrays: ARRAY_FUNCTIONS,
  JSON: JSON_FUNCTIONS,
  Aggregates: AGGREGATES,
  Windows: WINDOW_FUNCTIONS,
  'Set-returning functions': TABLE_FUNCTIONS,
  'System information': SYSTEM_FUNCTIONS,
};

export const FUNCTIONS: readonly RegisteredFunction[] = Object.values(FUNCTIONS_BY_TOPIC).flat();

const BY_NAME = new Map<string, RegisteredFunction[]>();
for (const entry of FUNCTIONS) {
  if (!BY_NAME.get(entry.name)?.push(entry)) BY_NAME.set(entry.name, [entry]);
}

export function functionsNamed(
  name: string,
  language: Language = 'sql',
): readonly RegisteredFunction[] {
  const shared = BY_NAME.get(name) ?? [];
  return language === 'sql'
    ? shared
    : [...shared, ...SYDRAQL_MATH.filter((each) => each.name === name)];
}

export function functionNames(): Iterable<string> {
  return BY_NAME.keys();
}
