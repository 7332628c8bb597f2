import type { ScalarFunction } from '../scalar-function.js';
import { ARRAY_BOUNDS } from './bounds.js';
import { ARRAY_BUILDING } from './building.js';
import { DELIMITED_TEXT } from './delimited.js';
import { ARRAY_SEARCHING } from './searching.js';

export const ARRAY_FUNCTIONS: readonly ScalarFunction[] = [
  ...ARRAY_BOUNDS,
  ...ARRAY_BUILDING,
  ...ARRAY_SEARCHING,
  ...DELIMITED_TEXT,
];
