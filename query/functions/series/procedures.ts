// TimescaleDB's functions that change a table's settings, under its names for their parameters.
import { US_PER_DAY } from '../../../catalog/time/timestamp.js';
import { BOOL } from '../../../catalog/types/bool.js';
import { TIMESTAMPTZ } from '../../../catalog/types/datetime.js';
import { INT4 } from '../../../catalog/types/integers.js';
import { INTERVAL, intervalSpanUs, parseInterval } from '../../../catalog/types/interval.js';
import { JSON_TYPE } from '../../../catalog/types/json.js';
import { REGCLASS } from '../../../catalog/types/object-ids.js';
import { ANY, VOID } from '../../../catalog/types/pseudo.js';
import { RECORD } from '../../../catalog/types/record.js';
import type { Interval, SqlType, Value } from '../../../catalog/types/sql-type.js';
import { NAME, TEXT } from '../../../catalog/types/text.js';
import { invalidParameter } from '../../../catalog/types/value-errors.js';
import type { ScalarFunction, Signature } from '../scalar-function.js';
import { pure } from '../scalars/define.js';
import { takingNulls } from '../traits.js';

/** A function that changes definitions. Its call must be all of a statement, and gives one row. */
export interface Procedure extends Signature {
  readonly kind: 'procedure';
  readonly name: ProcedureName;
  readonly parameterNames: readonly string[];
  readonly columns: readonly { readonly name: string; readonly type: SqlType }[];
}

export type ProcedureName =
  | 'create_hypertable'
  | 'add_dimension'
  | 'set_chunk_time_interval'
  | 'add_compression_policy'
  | 'add_columnstore_policy'
  | 'add_retention_policy'
  | 'remove_retention_policy'
  | 'add_continuous_aggregate_policy'
  | 'refresh_continuous_aggregate';

/** An optional parameter comes with its default. A length of time is `ANY`: an interval, or microseconds. */
type Parameters = Readonly<Record<string, SqlType | readonly [SqlType, string | null]>>;

function procedure(
  name: ProcedureName,
  parameters: Parameters,
  result: Readonly<Record<string, SqlType>>,
): Procedure {
  const all = Object.values(parameters);
  const columns = Object.entries(result).map(([column, type]) => ({ name: column, type }));
  return {
    kind: 'procedure',
    name,
    parameterNames: Object.keys(parameters),
    parameters: all.map((each) => ('oid' in each ? each : each[0])),
    defaults: all.flatMap((each) => ('oid' in each ? [] : [each[1]])),
    columns,
    result: columns.length === 1 ? columns[0].type : RECORD,
  };
}

const OFF = [BOOL, 'false'] as const;
const SCHEDULE = { schedule_interval: [INTERVAL, null] } as const;
const ADDED = { schema_name: NAME, table_name: NAME };
const CREATION = { create_default_indexes: [BOOL, 'true'], if_not_exists: OFF } as const;

export const PROCEDURES: readonly Procedure[] = [
  procedure(
    'create_hypertable',
    {
      relation: REGCLASS,
      time_column_name: TEXT,
      partitioning_column: [TEXT, null],
      number_partitions: [INT4, null],
      associated_schema_name: [TEXT, null],
      associated_table_prefix: [TEXT, null],
      chunk_time_interval: [ANY, null],
      ...CREATION,
      migrate_data: OFF,
    },
    { hypertable_id: INT4, ...ADDED, created: BOOL },
  ),
  procedure(
    'create_hypertable',
    { relation: REGCLASS, dimension: JSON_TYPE, ...CREATION, migrate_data: OFF },
    { hypertable_id: INT4, created: BOOL },
  ),
  procedure(
    'add_dimension',
    { hypertable: REGCLASS, column_name: TEXT, number_partitions: INT4, if_not_exists: OFF },
    { dimension_id: INT4, ...ADDED, column_name: NAME, created: BOOL },
  ),
  procedure(
    'add_dimension',
    { hypertable: REGCLASS, dimension: JSON_TYPE, if_not_exists: OFF },
    { dimension_id: INT4, created: BOOL },
  ),
  procedure(
    'set_chunk_time_interval',
    { hypertable: REGCLASS, chunk_time_interval: ANY },
    { set_chunk_time_interval: VOID },
  ),
  procedure(
    'add_compression_policy',
    { hypertable: REGCLASS, compress_after: ANY, if_not_exists: OFF, ...SCHEDULE },
    { add_compression_policy: INT4 },
  ),
  procedure(
    'add_columnstore_policy',
    { hypertable: REGCLASS, after: ANY, if_not_exists: OFF, ...SCHEDULE },
    { add_columnstore_policy: INT4 },
  ),
  procedure(
    'add_retention_policy',
    { relation: REGCLASS, drop_after: INTERVAL, if_not_exists: OFF, ...SCHEDULE },
    { add_retention_policy: INT4 },
  ),
  procedure(
    'remove_retention_policy',
    { relation: REGCLASS, if_exists: OFF },
    { remove_retention_policy: VOID },
  ),
  procedure(
    'add_continuous_aggregate_policy',
    {
      continuous_aggregate: REGCLASS,
      start_offset: INTERVAL,
      end_offset: INTERVAL,
      schedule_interval: INTERVAL,
      if_not_exists: OFF,
    },
    { add_continuous_aggregate_policy: INT4 },
  ),
  procedure(
    'refresh_continuous_aggregate',
    { continuous_aggregate: REGCLASS, window_start: TIMESTAMPTZ, window_end: TIMESTAMPTZ },
    { refresh_continuous_aggregate: VOID },
  ),
];

/** What `by_range` and `by_hash` give, as JSON. */
export interface Dimension {
  readonly column: string;
  readonly widthUs?: number | null;
}

/** As its epoch is, so that "1 year" keeps a whole year: that is 365.25 days, and a month 30. */
function fixedLengthUs(interval: Interval): number {
  return Number(intervalSpanUs(interval)) + Math.trunc(interval.months / 12) * 5.25 * US_PER_DAY;
}

/** A length of time, as an argument of any type has it. */
export function lengthUs(value: Value): number | null {
  if (value === null || typeof value === 'number' || typeof value === 'bigint')
    return value === null ? null : Number(value);
  const interval = typeof value === 'string' ? parseInterval(value, -1) : value;
  if (typeof interval === 'object' && 'months' in interval) return fixedLengthUs(interval);
  throw invalidParameter('a length of time must be an interval, or a whole number of microseconds');
}

export const DIMENSIONS: readonly ScalarFunction[] = [
  {
    ...takingNulls(
      pure('by_range', [TEXT, ANY], JSON_TYPE, (column, width) =>
        JSON.stringify({ column, widthUs: lengthUs(width) } satisfies Dimension),
      ),
    ),
    parameterNames: ['column_name', 'partition_interval'],
    defaults: [null],
  },
  {
    ...pure('by_hash', [TEXT, INT4], JSON_TYPE, (column) =>
      JSON.stringify({ column } satisfies Dimension),
    ),
    parameterNames: ['column_name', 'number_partitions'],
  },
];
