import { FLOAT8, VOID } from '../../../catalog/types/index.js';
import type { ScalarFunction } from '../scalar-function.js';
import { pure } from '../scalars/define.js';

export const SLEEP: ScalarFunction = {
  ...pure('pg_sleep', [FLOAT8], FLOAT8, (seconds) => seconds * 1000),
  result: VOID,
  volatile: true,
  sleeps: true,
};
