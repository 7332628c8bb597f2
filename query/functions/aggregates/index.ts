import type { AggregateFunction } from './aggregate-function.js';
import { BASIC_AGGREGATES } from './basic.js';
import { BITWISE_AGGREGATES } from './bitwise.js';
import { COLLECTING_AGGREGATES } from './collecting.js';
import { JSON_AGGREGATES } from './json.js';
import { ORDERED_SET_AGGREGATES } from './ordered-set.js';
import { REGRESSION_AGGREGATES } from './regression.js';
import { VARIANCE_AGGREGATES } from './variance.js';

export const AGGREGATES: readonly AggregateFunction[] = [
  ...BASIC_AGGREGATES,
  ...BITWISE_AGGREGATES,
  ...VARIANCE_AGGREGATES,
  ...REGRESSION_AGGREGATES,
  ...COLLECTING_AGGREGATES,
  ...JSON_AGGREGATES,
  ...ORDERED_SET_AGGREGATES,
];
