// Finds the time and the tags along which a function such as `rate` or `lag` runs.
import { type Span, SqlState, SydraError } from '../../catalog/errors.js';
import type { ColumnRole } from '../../catalog/table.js';
import { isTimestamp } from '../../catalog/types/index.js';
import { type Bound, type BoundColumn, sameExpression, slotsOf, uses } from '../plan/bound.js';
import type { Assignment } from '../plan/plan.js';
import type { Series } from '../plan/series-steps.js';
import { type Relation, Scope } from './scope.js';

function columnsWith(role: ColumnRole, { columns }: Relation): BoundColumn[] {
  return columns.flatMap((each) =>
    each.role === role && each.column.kind === 'column' ? [each.column] : [],
  );
}

/** That of the relation whose columns `value` uses, or else of the only one that has a time. */
export function seriesIn({ relations }: Scope, value?: Bound): Series | undefined {
  const timed = relations.filter(
    (each) => each.names.length > 0 && columnsWith('time', each).length > 0,
  );
  const slots = slotsOf(value ? [value] : []);
  const used = timed.filter(({ columns }) => columns.some(({ column }) => uses(column, slots)));
  const [relation, ...others] = used.length > 0 ? used : timed;
  if (relation === undefined || others.length > 0) return undefined;
  return { time: columnsWith('time', relation)[0], tags: columnsWith('tag', relation) };
}

/** Among groups, the key that is worked out from the time is the time, and the rest are tags. */
export function seriesOfGroups(
  keys: readonly Assignment[],
  rows: Series | undefined,
): Series | undefined {
  const timeSlots = slotsOf(rows ? [rows.time] : []);
  const fromTime = keys.filter(({ expression }) => uses(expression, timeSlots));
  const time =
    (fromTime.length > 0 ? fromTime : keys).find(({ column }) => isTimestamp(column.type)) ??
    fromTime.at(0);
  if (time === undefined) return undefined;
  const tags = keys.filter((key) => key !== time && !fromTime.includes(key));
  return { time: time.column, tags: tags.map(({ column }) => column) };
}

export function noSeries(name: string, span: Span | undefined): SydraError {
  return new SydraError(
    SqlState.wrongObjectType,
    `${name} needs the rows of one table's series, with their time and tags`,
    {
      span,
      hint: 'A subquery or view passes on its series only if it selects the time and every tag.',
    },
  );
}

/** A query's columns, with the roles of its series if all of that is among them. */
export function withRoles(
  targets: readonly Assignment[],
  series: Series | undefined,
): BoundColumn[] {
  const showing = (wanted: Bound): Assignment | undefined =>
    targets.find(({ expression }) => sameExpression(expression, wanted));
  const [time, ...tags] = series ? [series.time, ...series.tags].map(showing) : [];
  if (time === undefined || tags.includes(undefined)) return targets.map(({ column }) => column);
  return targets.map((target) => ({
    ...target.column,
    role: target === time ? 'time' : tags.includes(target) ? 'tag' : 'field',
  }));
}
