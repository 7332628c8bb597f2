// Values of `json` and `jsonb` are both JSON text, so most functions serve the two alike.
import { withinJsonLimits } from '../../../catalog/types/json-parts.js';
import { JSON_TYPE } from '../../../catalog/types/json.js';
import { JSONB, toJsonb } from '../../../catalog/types/jsonb.js';
import type { SqlType } from '../../../catalog/types/sql-type.js';

export interface JsonFlavor {
  readonly type: SqlType<string>;
  /** Makes a value from the valid JSON that a function has written. */
  readonly finish: (json: string) => string;
}

export const JSON_FLAVORS: readonly JsonFlavor[] = [
  { type: JSON_TYPE, finish: withinJsonLimits },
  { type: JSONB, finish: toJsonb },
];
