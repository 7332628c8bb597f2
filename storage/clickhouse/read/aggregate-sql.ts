// The statements of an aggregate. Each gives a series, a bucket's start, whether the cell is mixed,
// its count of rows, and then the totals.
import type { ColumnDefinition } from '../../../catalog/table.js';
import { FLOAT8, INT8 } from '../../../catalog/types/index.js';
import { Action, MAX_TIME_US } from '../../row-key.js';
import type { AggregateRequest, PartialAggregate } from '../../store.js';
import type { Cluster } from '../cluster/cluster.js';
import { fieldName, rowsTable, SERIES_TABLE } from '../cluster/layout.js';
import { where } from './selection.js';

export interface Total {
  /** `roughSum` is an integer sum in floats, which tells how often the exact one wrapped round. */
  readonly kind: PartialAggregate['kind'] | 'roughSum';
  readonly column: ColumnDefinition;
}

export const TOTALS_START = 4;

export class AggregateSql {
  readonly totals: Total[] = [];
  private readonly table: string;
  private readonly bucket: string;
  private readonly bucketStart: string;

  constructor(
    private readonly cluster: Cluster,
    private readonly request: AggregateRequest,
  ) {
    this.table = cluster.nameOf(rowsTable(request.table).name);
    for (const { kind, column } of request.aggregates) {
      if (column === null) continue;
      const kinds =
        kind === 'sum' && column.typeOid === INT8.oid ? (['sum', 'roughSum'] as const) : [kind];
      for (const each of kinds)
        if (this.placeOf(each, column) < 0) this.totals.push({ kind: each, column });
    }
    [this.bucket, this.bucketStart] = bucketExpressions(request);
  }

  placeOf(kind: Total['kind'], { id }: ColumnDefinition): number {
    return this.totals.findIndex((each) => each.kind === kind && each.column.id === id);
  }

  /**
   * Takes each write for a row. That holds but in a mixed cell: one with a key that is repeated or
   * deleted, a NaN, which ClickHouse does not order, or a sum that may pass 2^63. With `combines`,
   * the other cells of a group's series become one, under any of those series.
   */
  plain(conditions: readonly string[], combines: boolean): string {
    const { totals, request } = this;
    const key = request.table.key === 'series' ? 'time' : 'cityHash64(time, tie)';
    const ordered = new Set(
      totals
        .filter(
          ({ kind, column }) => (kind === 'min' || kind === 'max') && column.typeOid === FLOAT8.oid,
        )
        .map(({ column }) => column.id),
    );
    const mixed = [
      `arrayUniq(groupArray(${key})) != count()`,
      `max(action) = ${Action.delete}`,
      ...[...ordered].map((id) => `isNaN(ifNull(sum(${fieldName(id)}), 0))`),
      ...mayWrap(totals.filter(({ kind }) => kind === 'roughSum')),
    ].join(' OR ');
    const values = totals.map(({ kind, column }) =>
      kind === 'roughSum'
        ? `toFloat64(sum(${fieldName(column.id)}))`
        : totalOf(kind, fieldName(column.id)),
    );
    const from = `${this.table}${where(conditions)}`;
    if (!combines) return this.cells(mixed, values, from);
    const combined = totals.map(
      ({ kind }, i) => `${kind === 'min' || kind === 'max' ? kind : 'sum'}(t${i})`,
    );
    const grouped = request.groupBy.length > 0;
    return (
      `SELECT ${['any(series)', 'start', 'max(mixed)', 'sum(n)', ...combined].join(', ')} FROM (${this.cells(mixed, values, from)}) AS cells` +
      (grouped ? ` ANY LEFT JOIN (${this.groups()}) AS labelled USING series` : '') +
      ` GROUP BY ${grouped ? 'label, ' : ''}start, if(mixed, series, -1)`
    );
  }

  /** Merges each key's writes first: a field is the newest one that no later action has cleared. */
  merging(conditions: readonly string[]): string {
    const ids = new Set(this.totals.map(({ column }) => column.id));
    const fields = [...ids].map((id) => {
      const [name, isSet] = [fieldName(id), `isNotNull(${fieldName(id)})`];
      const stands = `maxIf(version, ${isSet}) >= greatest(maxIf(version, action != 0), 1)`;
      return `if(${stands}, argMaxIf(assumeNotNull(${name}), version, ${isSet}), NULL) AS m${id}`;
    });
    const rows =
      `(SELECT ${['series', 'time', ...fields].join(', ')} FROM ${this.table}${where(conditions)} ` +
      `GROUP BY series, time, tie HAVING argMax(action, version) != ${Action.delete}) AS merged`;
    const values = this.totals.map(({ kind, column }) => {
      const [value, isNaN] = [`m${column.id}`, `isNaN(ifNull(m${column.id}, 0))`];
      if (column.typeOid !== FLOAT8.oid) return totalOf(kind, value);
      // To PostgreSQL, NaN is above every number.
      if (kind === 'max') return `if(max(${isNaN}), nan, max(${value}))`;
      if (kind === 'min')
        return `if(count(${value}) = 0, NULL, ifNull(min(if(${isNaN}, NULL, ${value})), nan))`;
      return totalOf(kind, value);
    });
    return this.cells('toUInt8(0)', values, rows);
  }

  private cells(mixed: string, values: readonly string[], from: string): string {
    const columns = [
      'series',
      `${this.bucketStart} AS start`,
      `${mixed} AS mixed`,
      'count() AS n',
      ...values.map((value, i) => `${value} AS t${i}`),
    ];
    return `SELECT ${columns.join(', ')} FROM ${from} GROUP BY series${this.bucket && `, ${this.bucket}`}`;
  }

  /** Series with the same values for the group's tags get the same label. */
  private groups(): string {
    const { table, groupBy } = this.request;
    return (
      "SELECT id AS series, arrayStringConcat(arraySort(groupUniqArray(concat(toString(tag), ':', hex(word)))), ',') AS label " +
      `FROM ${this.cluster.nameOf(SERIES_TABLE.name)} WHERE storage = ${table.storageId} AND tag IN (${groupBy.map(({ id }) => id).join()}) GROUP BY id`
    );
  }
}

/** One test for all of the sums, on a bound of their values, costs less than a rough sum of each. */
function mayWrap(sums: readonly Total[]): string[] {
  const sizes = sums.map(({ column }) => `abs(assumeNotNull(${fieldName(column.id)}))`);
  const either = (list: readonly string[]): string =>
    list.length === 1
      ? list[0]
      : `bitOr(${either(list.slice(0, list.length >> 1))}, ${either(list.slice(list.length >> 1))})`;
  return sizes.length === 0 ? [] : [`toFloat64(groupBitOr(${either(sizes)})) * count() > 9e18`];
}

function totalOf(kind: Total['kind'], value: string): string {
  return kind === 'roughSum' ? `sum(toFloat64(${value}))` : `${kind}(${value})`;
}

/** The shift makes every time positive, since ClickHouse divides towards zero. */
function bucketExpressions({ buckets }: AggregateRequest): [bucket: string, start: string] {
  if (buckets === null) return ['', 'toInt64(0)'];
  const [width, origin] = [BigInt(buckets.widthUs), BigInt(buckets.originUs)];
  const shift = (BigInt(2 * MAX_TIME_US) / width + 2n) * width - (origin % width);
  const bucket = `intDiv(time + ${shift}, ${width})`;
  return [bucket, `toInt64(${bucket} * ${width} - ${shift})`];
}
