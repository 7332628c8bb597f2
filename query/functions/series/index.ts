import type { RegisteredFunction } from '../registry.js';
import { EPOCH_FUNCTIONS } from './epoch.js';
import { FILL_FUNCTIONS } from './fills.js';
import { DIMENSIONS, PROCEDURES } from './procedures.js';
import { SAMPLE_AGGREGATES } from './samples.js';
import { SMOOTHING_FUNCTIONS } from './smoothing.js';
import { STEP_AGGREGATES } from './steps.js';
import { TIME_BUCKETS } from './time-bucket.js';

export const SERIES_FUNCTIONS: readonly RegisteredFunction[] = [
  ...TIME_BUCKETS,
  ...EPOCH_FUNCTIONS,
  ...SAMPLE_AGGREGATES,
  ...STEP_AGGREGATES,
  ...SMOOTHING_FUNCTIONS,
  ...FILL_FUNCTIONS,
  ...PROCEDURES,
  ...DIMENSIONS,
];
