import { type Span, SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { type BoundColumn, storedOf } from '../plan/bound.js';
import type { CommonPlan, PlannedQuery } from '../plan/plan.js';
import type { CommonTable, WithClause } from '../tree/query.js';
import { validateQuery } from './query.js';
import { validateRecursive } from './recursion.js';
import { aliased, checkAliasFits, scopeColumns, type Surroundings } from './scope.js';
import type { Validation } from './validation.js';

/** Plans one use of a name from a WITH clause, given where that use is. */
export type CommonReader = (from: Surroundings, span: Span) => PlannedQuery;

export type CommonTables = ReadonlyMap<string, CommonReader>;

/** The surroundings, with the clause's names added. */
export function bindWith(
  validation: Validation,
  clause: WithClause | null,
  outer: Surroundings,
): Surroundings {
  if (clause === null) return outer;
  const { tables, recursive } = clause;
  const repeated = tables.find(({ name }, i) => tables.findIndex((each) => each.name === name) < i);
  if (repeated !== undefined) {
    const message = `WITH query name "${repeated.name}" specified more than once`;
    throw new SydraError(SqlState.duplicateAlias, message, { span: repeated.span });
  }

  // With RECURSIVE each query sees all of the others, and is validated when it is first read.
  let surroundings = outer;
  const queries = tables.map((table) => {
    const before = surroundings;
    const query = new CommonQuery(validation, table, outer, () =>
      recursive
        ? validateRecursive(validation, table, surroundings)
        : validateQuery(validation, table.query, before),
    );
    surroundings = withName(surroundings, table.name, (from) => query.read(from));
    return query;
  });
  for (const query of queries) query.plan();
  return surroundings;
}

export function withName(
  surroundings: Surroundings,
  name: string,
  reader: CommonReader,
): Surroundings {
  return { ...surroundings, commonTables: new Map(surroundings.commonTables).set(name, reader) };
}

/** New columns like a WITH query's, under the names that it gives them. */
export function readerColumns(
  validation: Validation,
  table: CommonTable,
  { columns }: PlannedQuery,
): BoundColumn[] {
  return aliased(table, scopeColumns(columns)).columns.map(({ name, column, role }) => ({
    ...validation.newColumn(column.type, name),
    modifier: column.modifier,
    stored: storedOf(column),
    role,
  }));
}

class CommonQuery {
  private common: CommonPlan | undefined;
  private started = false;

  constructor(
    private readonly validation: Validation,
    private readonly table: CommonTable,
    private readonly home: Surroundings,
    private readonly validate: () => PlannedQuery,
  ) {}

  plan(): CommonPlan {
    if (this.common !== undefined) return this.common;
    const { validation, table, home } = this;
    if (this.started) throw unsupported('mutual recursion between WITH items', table.span);
    this.started = true;
    const before = validation.volatileCalls;
    const query = this.validate();
    checkAliasFits(table, query.columns.length);
    const captured = home.correlation?.captured.map(({ column }) => column) ?? [];
    return (this.common = {
      query,
      optimized: false,
      references: 0,
      materialized: table.materialized === true || validation.volatileCalls > before,
      parameters: [...captured, ...home.rounds],
    });
  }

  read(from: Surroundings): PlannedQuery {
    let common = this.plan();
    // With a copy of its own, each reader's filters reach the scans.
    const mayCopy =
      this.table.materialized === false && !common.materialized && this.home.rounds.length === 0;
    if (mayCopy && common.references > 0) {
      this.validation.noteCopy();
      common = { ...common, query: this.validate(), references: 0 };
    }
    common.references++;
    // A subquery that reads it depends on the outer values that it does.
    for (const parameter of common.parameters)
      from.correlation?.thread(parameter, this.home.correlation);
    const columns = readerColumns(this.validation, this.table, common.query);
    return { plan: { kind: 'commonScan', common, columns }, columns };
  }
}
