import { PROFILER_FUNCTIONS } from '../../statistics/functions.js';
import type { ScalarFunction } from '../scalar-function.js';
import type { TableFunction } from '../table-function.js';
import { CONNECTION_INFORMATION } from './connection.js';
import { DEFINITIONS } from './definitions.js';
import { KEYWORDS } from './keywords.js';
import { OBJECT_INFORMATION } from './objects.js';
import { PRIVILEGES } from './privileges.js';
import { SEQUENCES } from './sequences.js';
import { SIZES } from './sizes.js';
import { SLEEP } from './sleep.js';
import { STANDARD_SUPPORT } from './standard-support.js';

export const SYSTEM_FUNCTIONS: readonly (ScalarFunction | TableFunction)[] = [
  ...CONNECTION_INFORMATION,
  ...PROFILER_FUNCTIONS,
  ...OBJECT_INFORMATION,
  ...DEFINITIONS,
  ...PRIVILEGES,
  ...SIZES,
  ...SEQUENCES,
  ...STANDARD_SUPPORT,
  KEYWORDS,
  SLEEP,
];
