import type { ScalarFunction } from '../scalar-function.js';
import { CHARACTERS } from './characters.js';
import { COMPARISONS } from './comparison.js';
import { TRUNCATION } from './date-trunc.js';
import { EXTRACTION } from './extract.js';
import { FLOAT_MATH } from './float-math.js';
import { INTEGER_MATH } from './integer-math.js';
import { NUMERIC_MATH } from './numeric-math.js';
import { PATTERNS } from './patterns.js';
import { STRINGS } from './strings.js';
import { SYSTEM_INFORMATION } from './system.js';
import { TIME_ARITHMETIC } from './time-arithmetic.js';
import { TIME_BUCKETS } from './time-bucket.js';
import { TIME_CONVERSION } from './time-conversion.js';
import { TRIGONOMETRY } from './trigonometry.js';

export const SCALAR_FUNCTIONS: readonly ScalarFunction[] = [
  ...COMPARISONS,
  ...INTEGER_MATH,
  ...FLOAT_MATH,
  ...TRIGONOMETRY,
  ...NUMERIC_MATH,
  ...STRINGS,
  ...CHARACTERS,
  ...PATTERNS,
  ...TIME_ARITHMETIC,
  ...TIME_CONVERSION,
  ...EXTRACTION,
  ...TRUNCATION,
  ...TIME_BUCKETS,
  ...SYSTEM_INFORMATION,
];
