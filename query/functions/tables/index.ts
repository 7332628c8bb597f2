import type { TableFunction } from '../table-function.js';
import { ARRAY_SETS } from './arrays.js';
import { JSON_SETS } from './json.js';
import { SERIES } from './series.js';
import { TEXT_SETS } from './text.js';

export const TABLE_FUNCTIONS: readonly TableFunction[] = [
  ...SERIES,
  ...ARRAY_SETS,
  ...JSON_SETS,
  ...TEXT_SETS,
];
