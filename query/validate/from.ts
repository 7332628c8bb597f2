import { INT8 } from '../../catalog/types/index.js';
import type { TableFunction } from '../functions/table-function.js';
import { type Plan, type TableCall, UNIT } from '../plan/plan.js';
import type { FromItem, FunctionSource } from '../tree/query.js';
import { resolveUnknown } from './coercion.js';
import { Expansions } from './expansions.js';
import { ExpressionBinder } from './expressions.js';
import { joinTo } from './joins.js';
import { bindPoints } from './metrics.js';
import { validateQuery } from './query.js';
import { aliased, Scope, type ScopeColumn, scopeColumns, type Surroundings } from './scope.js';
import { bindTable, type BoundFrom } from './tables.js';
import type { Validation } from './validation.js';

/** `lateral` is as `surroundings`, and also sees the items to the left of this one. */
export function bindFrom(
  validation: Validation,
  item: FromItem | null,
  surroundings: Surroundings,
  lateral = surroundings,
): BoundFrom {
  switch (item?.kind) {
    case undefined:
      return { plan: UNIT, relations: [] };
    case 'table':
      return bindTable(validation, item, surroundings);
    case 'series':
      return bindPoints(validation, item);
    case 'subquery': {
      const { plan, columns } = validateQuery(
        validation,
        item.query,
        item.lateral ? lateral : surroundings,
      );
      return { plan, relations: [aliased(item.alias, scopeColumns(columns))] };
    }
    case 'functions':
      return bindFunctions(validation, item, lateral);
    case 'join':
      return validation.deeper(() => {
        const left = bindFrom(validation, item.left, surroundings, lateral);
        return joinTo(validation, left, item, surroundings, lateral);
      });
  }
}

/** A plain function in FROM gives one row. */
const ONE_VALUE: Omit<TableFunction, 'result'> = {
  kind: 'table',
  name: 'value',
  parameters: [],
  strict: false,
  bind: () => (_, value) => [[value]],
};

function bindFunctions(
  validation: Validation,
  { calls: items, ordinality, alias }: FunctionSource,
  surroundings: Surroundings,
): BoundFrom {
  const scope = new Scope([], surroundings);
  const binder = ExpressionBinder.forClause(validation, scope, 'functions in FROM');
  const columns: ScopeColumn[] = [];
  const calls = items.map(({ expression, name }): TableCall => {
    const expansions = new Expansions(validation);
    const value = resolveUnknown(validation, binder.allowing({ expansions }).bind(expression));
    const call = expansions.callBehind(value) ?? {
      callee: { ...ONE_VALUE, result: value.type },
      args: [value],
      columns: [validation.newColumn(value.type)],
    };
    // A lone column with no name of its own takes that of the alias, or else of the function.
    const fallback = items.length === 1 ? (alias?.name ?? name) : name;
    columns.push(
      ...scopeColumns(call.columns.map((column) => ({ ...column, name: column.name || fallback }))),
    );
    return call;
  });
  const counter = ordinality ? validation.newColumn(INT8, 'ordinality') : null;
  if (counter !== null) columns.push(...scopeColumns([counter]));
  const plan: Plan = { kind: 'expand', input: UNIT, calls, ordinality: counter };
  const relation = aliased(alias ?? { name: items[0].name, columns: [] }, columns);
  return { plan, relations: [{ ...relation, isScalar: columns.length === 1 }] };
}
