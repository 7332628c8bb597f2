import type { ScalarFunction } from '../scalar-function.js';
import { JSON_BUILDING } from './building.js';
import { JSONB_CONTAINMENT } from './containment.js';
import { JSONB_EDITING } from './editing.js';
import { JSON_READING } from './reading.js';
import { JSON_REWRITING } from './rewriting.js';

export const JSON_FUNCTIONS: readonly ScalarFunction[] = [
  ...JSON_BUILDING,
  ...JSON_READING,
  ...JSON_REWRITING,
  ...JSONB_CONTAINMENT,
  ...JSONB_EDITING,
];
