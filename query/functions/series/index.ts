import type { RegisteredFunction } from '../registry.js';
import { TIME_BUCKETS } from './time-bucket.js';
import { EPOCH_FUNCTIONS } from './epoch.js';
import { SAMPLE_AGGREGATES } from './samples.js';
import { STEP_AGGREGATES } from './steps.js';
import { SMOOTHING_FUNCTIONS } from './smoothing.js';
import { FILL_FUNCTIONS } from './fills.js';
import { PROCEDURES, DIMENSIONS } from './procedures.js';

export const SERIES_FUNCTIONS: readonly RegisteredFunction[] = [
  ...TIME_BUCKETS,
  ...EPOCH_FUNCTIONS,
  ...SAMPLE_AGGREGATES,
  ...STEP_AGGREGATES,
  ...SMOOTHING_FUNCTIONS,
  ...FILL_FUNCTIONS,
 ...PROCEDURES, ...DIMENSIONS,
];
