import type { SqlType } from '../../catalog/types/sql-type.js';
import { RawKeyCache } from '../../storage/raw-key-cache.js';
import type { Series } from './point.js';
import type { Precision } from './timestamps.js';

const MIB = 1024 * 1024;

export interface ParserInput {
  /** UTF-8, for a format that is text. */
  readonly bytes: Buffer;
  readonly precision: Precision;
  /** For lines without a time. */
  readonly nowUs: number;
  /** What NDJSON's numbers without a fraction make a new column; by default a float one. */
  readonly integerType?: SqlType;
}

export interface FieldKey {
  readonly name: string;
  readonly raw: DataView;
  readonly sizeBytes: number;
}

/** What one format's parsers remember from request to request. */
export class KeyCaches {
  /** Room for about 100,000 series with ten tags each. */
  readonly series = new RawKeyCache<Series>(40 * MIB);
  readonly fields = new RawKeyCache<FieldKey>(4 * MIB);
  readonly words = new RawKeyCache<string>(4 * MIB);
}
