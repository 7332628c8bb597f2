import { SqlState, SydraError } from '../../catalog/errors.js';
import type { PlannedQuery } from '../plan/plan.js';
import { embedded, type Query, type Values } from '../tree/query.js';
import { sharedModifier, unify } from './coercion.js';
import { bindWith } from './common-tables.js';
import { ExpressionBinder } from './expressions.js';
import { Scope, type Surroundings, TOP_LEVEL } from './scope.js';
import { validateSelect } from './select.js';
import { planSetOperation } from './set-operations.js';
import type { Validation } from './validation.js';

/**
 * Checks a query and gives its plan. With `keepUntyped`, a column that is an untyped literal stays
 * so, for the set operation or the INSERT around it to give it a type.
 */
export function validateQuery(
  validation: Validation,
  query: Query,
  surroundings: Surroundings = TOP_LEVEL,
  keepUntyped = false,
): PlannedQuery {
  return validation.deeper(() => {
    switch (query.kind) {
      case 'select':
        return validateSelect(validation, query, surroundings, keepUntyped);
      case 'sydraql':
        return embedded(query.place, () =>
          validation.inLanguage('sydraql', () =>
            validateSelect(validation, query.select, TOP_LEVEL, false),
          ),
        );
      case 'values':
        return validateValues(validation, query, surroundings);
      case 'with':
        return validateQuery(
          validation,
          query.body,
          bindWith(validation, query.with, surroundings),
          keepUntyped,
        );
      case 'setOperation': {
        const [left, right] = [query.left, query.right].map((side) =>
          validateQuery(validation, side, surroundings, true),
        );
        return planSetOperation(validation, query, left, right);
      }
    }
  });
}

export function checkRowLengths({ rows }: Values): void {
  const odd = rows.find((row) => row.length !== rows[0].length);
  if (odd !== undefined)
    throw new SydraError(SqlState.syntaxError, 'VALUES lists must all be the same length', {
      span: odd[0].span,
    });
}

function validateValues(
  validation: Validation,
  values: Values,
  surroundings: Surroundings,
): PlannedQuery {
  checkRowLengths(values);
  const binder = ExpressionBinder.forClause(validation, new Scope([], surroundings), 'VALUES');
  const given = values.rows.map((row) => binder.bindAll(row));
  const byColumn = given[0].map((_, i) =>
    unify(
      validation,
      given.map((row) => row[i]),
      'VALUES',
    ),
  );
  const columns = byColumn.map((cells, i) => ({
    ...validation.newColumn(cells[0].type, `column${i + 1}`),
    modifier: sharedModifier(cells),
  }));
  return {
    plan: {
      kind: 'values',
      columns,
      rows: given.map((_, row) => byColumn.map((cells) => cells[row])),
    },
    columns,
  };
}
