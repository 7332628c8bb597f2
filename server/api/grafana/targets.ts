// A target of a Grafana query, as SQL.
import { z } from 'zod';
import { SqlState, SydraError } from '../../../catalog/errors.js';
import type { RelationDefinition } from '../../../catalog/relation.js';
import { type ColumnDefinition, columnType, timeColumnOf } from '../../../catalog/table.js';
import { quoteIdentifier } from '../../../catalog/types/identifiers.js';
import { badParameter } from '../../http/parameters.js';
import type { ParameterList } from '../command/run-sql.js';
import type { Json } from '../json/json-text.js';
import { integer, LABELS } from '../json/schemas.js';

export const AGGREGATION_TYPES = ['SUM', 'AVG', 'MIN', 'MAX', 'COUNT'] as const;

/** Grafana adds keys of its own to what it sends, so unknown ones pass. */
export const TARGET = z.object({
  refId: z.string().default('A'),
  type: z.string().describe('The table.'),
  fields: z.array(z.string()).optional().describe('For raw points. Without it, every column.'),
  tags: LABELS.optional().describe('Values that tags must have.'),
  aggregation: z
    .object({
      bucketInterval: integer(0).optional().describe('Without it, (to − from) / maxDataPoints.'),
      requests: z
        .array(
          z.object({
            field: z.string(),
            type: z.enum(AGGREGATION_TYPES),
            alias: z.string().optional(),
          }),
        )
        .min(1),
    })
    .optional(),
});

export type Target = z.output<typeof TARGET>;

/** What all of a request's targets share. */
export interface Panel {
  readonly from: Json;
  readonly to: Json;
  readonly bucketMs: number | undefined;
}

export function targetSql(
  { type, fields = [], tags, aggregation }: Target,
  table: RelationDefinition | undefined,
  panel: Panel,
  list: ParameterList,
): { sql: string; names: string[] } {
  const time = table?.kind === 'table' ? timeColumnOf(table) : undefined;
  if (table?.kind !== 'table' || time === undefined)
    throw new SydraError(SqlState.undefinedTable, `there is no table "${type}" with a time column`);
  const find = (name: string): ColumnDefinition => {
    const column = table.columns.find((each) => each.name === name);
    if (column !== undefined) return column;
    throw new SydraError(SqlState.undefinedColumn, `table "${type}" has no column "${name}"`);
  };
  const quoted = ({ name }: ColumnDefinition): string => quoteIdentifier(name);

  const conditions = [
    `${quoted(time)} BETWEEN ${list.add(panel.from)} AND ${list.add(panel.to)}`,
    ...[...(tags ?? [])].map(([name, value]) => `${quoted(find(name))} = ${list.add(value)}`),
  ];
  const source = `FROM public.${quoteIdentifier(type)} WHERE ${conditions.join(' AND ')}`;
  if (aggregation === undefined) {
    const columns = [...new Set([time, ...(fields.length > 0 ? fields.map(find) : table.columns)])];
    return {
      sql: `SELECT ${columns.map(quoted).join(', ')} ${source} ORDER BY 1`,
      names: columns.map(({ name }) => name),
    };
  }

  const { bucketInterval, requests } = aggregation;
  const bucketMs = bucketInterval || panel.bucketMs;
  if (bucketMs === undefined) throw badParameter('give a "bucketInterval", or "from" and "to"');
  const origin = `'epoch'::${columnType(time).name}`;
  const items = [
    `time_bucket('${bucketMs} milliseconds'::interval, ${quoted(time)}, ${origin})`,
    ...requests.map(({ field, type: aggregate }) => `${aggregate}(${quoted(find(field))})`),
  ];
  return {
    sql: `SELECT ${items.join(', ')} ${source} GROUP BY 1 ORDER BY 1`,
    names: [
      'time',
      ...requests.map((each) => each.alias ?? `${each.field}_${each.type.toLowerCase()}`),
    ],
  };
}
