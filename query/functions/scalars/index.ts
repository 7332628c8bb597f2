import type { ScalarFunction } from '../scalar-function.js';
import { BINARY_STRINGS } from './binary-strings.js';
import { CAST_FUNCTIONS } from './cast-functions.js';
import { CHARACTERS } from './characters.js';
import { COMPARISONS } from './comparison.js';
import { TRUNCATION } from './date-trunc.js';
import { DIVISORS } from './divisors.js';
import { ENCODINGS } from './encodings.js';
import { EXTRACTION } from './extract.js';
import { FLOAT_MATH } from './float-math.js';
import { FORMATTING } from './formatting/index.js';
import { INTEGER_MATH } from './integer-math.js';
import { NUMERIC_MATH } from './numeric-math.js';
import { PATTERNS } from './patterns.js';
import { QUOTING } from './quoting.js';
import { REGEXP_FUNCTIONS } from './regexp-functions.js';
import { STRINGS } from './strings.js';
import { TIME_ARITHMETIC } from './time-arithmetic.js';

import { TIME_CONSTRUCTION } from './time-construction.js';
import { TIME_CONVERSION } from './time-conversion.js';
import { TIME_SPANS } from './time-spans.js';
import { TRIGONOMETRY } from './trigonometry.js';
import { WIDTH_BUCKET } from './width-bucket.js';

export const SCALAR_FUNCTIONS: readonly ScalarFunction[] = [
  ...COMPARISONS,
  ...INTEGER_MATH,
  ...FLOAT_MATH,
  ...TRIGONOMETRY,
  ...NUMERIC_MATH,
  ...DIVISORS,
  ...WIDTH_BUCKET,
  ...STRINGS,
  ...CHARACTERS,
  ...BINARY_STRINGS,
  ...ENCODINGS,
  ...QUOTING,
  ...PATTERNS,
  ...REGEXP_FUNCTIONS,
  ...FORMATTING,
  ...TIME_ARITHMETIC,
  ...TIME_CONVERSION,
  ...TIME_CONSTRUCTION,
  ...TIME_SPANS,
  ...EXTRACTION,
  ...TRUNCATION,

  ...CAST_FUNCTIONS,
];
