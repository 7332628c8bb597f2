// What `from` means in sydraQL.
import { SqlState, SydraError } from '../../catalog/errors.js';
import { keyOf } from '../../catalog/metric.js';
import type { RelationDefinition } from '../../catalog/relation.js';
import type { ColumnDefinition } from '../../catalog/table.js';
import type { TagFilter } from '../../storage/store.js';
import { IS, NOT } from '../functions/forms.js';
import { type Bound, callOf, constant, logic, storedOf } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import type { SeriesReference, TableReference } from '../tree/query.js';
import { bindOperator } from './calls.js';
import { undefinedRelation } from './relation-names.js';
import type { Relation, ScopeColumn } from './scope.js';
import { bindRelation, type BoundFrom } from './tables.js';
import { Validation } from './validation.js';

/** A relation, or one field of a table, perhaps of one series only. */
export interface PointSource {
  readonly relation: RelationDefinition;
  readonly field: ColumnDefinition | null;
  readonly tags: readonly TagFilter[];
}

export function findPointSource(
  validation: Validation,
  from: TableReference | SeriesReference,
): PointSource | undefined {
  const { definitions, context } = validation.options;
  if (from.kind === 'series') {
    const series = context.findSeries(from.id);
    return (
      series && { relation: series.metric.table, field: series.metric.column, tags: series.tags }
    );
  }
  const [written] = from.path;
  const known = validation.viewSources?.find((each) => each.written === written);
  // A table's exact name wins. Unlike a metric, the field may be of any type.
  for (let end = written.length; end > 0; end = written.lastIndexOf('.', end - 1)) {
    const relation = definitions.findRelation(context.database, written.slice(0, end));
    if (relation === undefined || (known !== undefined && known.relationId !== relation.id))
      continue;
    if (end === written.length) return { relation, field: null, tags: [] };
    const field =
      relation.kind === 'table' &&
      relation.columns.find(
        (each) => each.role === 'field' && keyOf(each) === written.slice(end + 1),
      );
    if (field) return { relation, field, tags: [] };
  }
  return undefined;
}

export function requirePointSource(
  validation: Validation,
  from: TableReference | SeriesReference,
): PointSource {
  const source = findPointSource(validation, from);
  if (source !== undefined) return source;
  if (from.kind === 'table') throw undefinedRelation(from, validation.options);
  throw new SydraError(SqlState.undefinedObject, `there is no series with the id ${from.id}`, {
    span: from.span,
  });
}

export function bindPoints(
  validation: Validation,
  from: TableReference | SeriesReference,
): BoundFrom {
  const source = requirePointSource(validation, from);
  validation.noteSource(
    from.kind === 'table' ? from.path[0] : `by_id(${from.id})`,
    source.relation,
  );
  const { plan, columns } = bindRelation(validation, source.relation);
  const { relations, condition } = pointsAmong(validation, source, columns);
  return { plan: filtered(plan, condition), relations };
}

/** Given all of a relation's columns: the names that a source has, and which rows are its points. */
export function pointsAmong(
  validation: Validation,
  { relation, field, tags }: PointSource,
  all: readonly ScopeColumn[],
): { relations: Relation[]; condition: Bound } {
  const own = (wanted: { readonly id: number }): ScopeColumn =>
    all[relation.columns.findIndex(({ id }) => id === wanted.id)];
  const columns =
    field === null
      ? [...all]
      : [...all.filter(({ role }) => role !== 'field'), { ...own(field), name: 'value' }];
  const conditions = [
    ...(field === null ? [] : [isPresent(own(field).column)]),
    ...tags.map(({ column, values: [value] }) => {
      const tag = own(column).column;
      return value === null
        ? callOf(IS.null, [tag])
        : bindOperator(validation, '=', [tag, constant(tag.type, value)], undefined);
    }),
  ];

  // Whatever the time column's own name, `time` means it too, and a number beside that is seconds.
  const time = columns.find(({ role }) => role === 'time');
  if (
    time?.column.kind === 'column' &&
    !columns.some((each) => each !== time && each.name === 'time')
  ) {
    const { stored } = time.column;
    const alias = {
      ...time,
      name: 'time',
      column: { ...time.column, stored: stored && { ...stored, takesEpochMs: false } },
    };
    if (time.name === 'time') columns[columns.indexOf(time)] = alias;
    else columns.push({ ...alias, inStar: false });
  }
  const tagColumns = columns.flatMap((each) =>
    each.role === 'tag' ? [{ ...each, name: storedOf(each.column)?.ingestKey ?? each.name }] : [],
  );
  return {
    relations: [
      { names: [relation.name], columns },
      { names: ['tag'], columns: tagColumns, qualifiedOnly: true },
    ],
    condition: logic('and', conditions),
  };
}

export function isPresent(value: Bound): Bound {
  return callOf(NOT, [callOf(IS.null, [value])]);
}
