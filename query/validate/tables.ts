import { SqlState, SydraError } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import { columnType, type TableDefinition } from '../../catalog/table.js';
import { NO_PUSHDOWN, type Plan, type StoredColumn } from '../plan/plan.js';
import type { TableReference } from '../tree/query.js';
import type { Relation, ScopeColumn } from './scope.js';
import type { Validation } from './validation.js';

/** The rows of a FROM clause, and the names by which expressions see them. */
export interface BoundFrom {
  readonly plan: Plan;
  readonly relations: readonly Relation[];
}

export function bindTable(validation: Validation, reference: TableReference): BoundFrom {
  const { language, context, starLimits } = validation.options;
  const { table, metricField } = findSource(validation, reference);
  const stored: StoredColumn[] = table.columns.map((definition) => ({
    column: validation.newColumn(columnType(definition), definition.name),
    definition,
  }));
  const plan: Plan = {
    kind: 'scan',
    table,
    columns: stored,
    pushdown: NO_PUSHDOWN,
    direction: 'forward',
    limitPerSeries: Infinity,
  };

  const starLimit = starLimits.get(table.id) ?? table.columns[table.columns.length - 1].id;
  starLimits.set(table.id, starLimit);
  const columns = stored.flatMap(({ column, definition: { id, name, role } }): ScopeColumn[] => {
    const entry = { name, column, role, inStar: id <= starLimit };
    if (metricField === undefined || role !== 'field') return [entry];
    return name === metricField ? [{ ...entry, name: 'value' }] : [];
  });
  if (language === 'sydraql') {
    const tags = columns.filter((column) => column.role === 'tag');
    // `tag.host` goes through a second relation, which no bare name reaches.
    return {
      plan,
      relations: [
        { names: [table.name], columns },
        { names: ['tag'], columns: tags, qualifiedOnly: true },
      ],
    };
  }

  const { name } = table;
  const ownNames = [
    name,
    reference.path[reference.path.length - 1],
    `public.${name}`,
    `${context.database}.public.${name}`,
  ];
  return {
    plan,
    relations: [{ names: reference.alias === null ? ownNames : [reference.alias], columns }],
  };
}

/** A table by its exact name or, in sydraQL, the field `f` of the table `T` as the metric `T.f`. */
function findSource(
  { options: { store, context, language } }: Validation,
  { path, span }: TableReference,
): { table: TableDefinition; metricField?: string } {
  const { database } = context;
  const written = path.join('.');
  const schemaAt = path[0] === database && path.length === 3 ? 1 : 0;
  const inPublic = path[schemaAt] === 'public' && path.length > schemaAt + 1;
  const table =
    (inPublic ? store.findTable(database, path.slice(schemaAt + 1).join('.')) : undefined) ??
    store.findTable(database, written);
  if (table !== undefined) return { table };

  for (
    let dot = written.lastIndexOf('.');
    language === 'sydraql' && dot > 0;
    dot = written.lastIndexOf('.', dot - 1)
  ) {
    const [owner, metricField] = [
      store.findTable(database, written.slice(0, dot)),
      written.slice(dot + 1),
    ];
    if (owner?.columns.some(({ role, name }) => role === 'field' && name === metricField)) {
      return { table: owner, metricField };
    }
  }

  const meant = closestName(
    written,
    store.tables(database).map((each) => each.name),
  );
  throw new SydraError(SqlState.undefinedTable, `relation "${written}" does not exist`, {
    span,
    hint: meant && `Perhaps you meant the table "${meant}".`,
  });
}
