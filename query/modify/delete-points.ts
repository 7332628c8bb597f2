import { BOOL } from '../../catalog/types/bool.js';
import { NOT } from '../functions/forms.js';
import { type Bound, callOf, constant, logic } from '../plan/bound.js';
import { filtered } from '../plan/plan-select.js';
import { outputOf } from '../plan/traversal.js';
import type { DeletePoints } from '../tree/points.js';
import { ExpressionBinder } from '../validate/expressions.js';
import { isPresent, pointsAmong, requirePointSource } from '../validate/metrics.js';
import { newLocator, type ValidChange } from '../validate/modifications.js';
import { bindRowRules } from '../validate/row-rules.js';
import { Scope, TOP_LEVEL } from '../validate/scope.js';
import { bindWhere } from '../validate/select.js';
import { bindRelation, requireBaseTable } from '../validate/tables.js';
import { at, Validation } from '../validate/validation.js';

/**
 * sydraQL's `delete`. From a metric it takes that field alone, and a row goes only with its last one.
 * Returns the changes to make, in order.
 */
export function validateDelete(validation: Validation, statement: DeletePoints): ValidChange[] {
  const source = requirePointSource(validation, statement.from);
  const table = at(statement.from.span, () => requireBaseTable(source.relation));
  const { plan: scan, columns } = bindRelation(validation, table);
  const { relations, condition } = pointsAmong(validation, source, columns);
  const binder = ExpressionBinder.forClause(validation, new Scope(relations, TOP_LEVEL), 'WHERE');
  const where = bindWhere(binder, statement) ?? constant(BOOL, true);

  const row = outputOf(scan);
  const change = (passes: readonly Bound[], values: readonly Bound[] | null): ValidChange => {
    const locator = newLocator(validation);
    const plan = filtered(
      scan.kind === 'scan' ? { ...scan, locator } : scan,
      logic('and', [condition, where, ...passes]),
    );
    return {
      kind: values === null ? 'delete' : 'update',
      rules: validation.inLanguage('sql', () => bindRowRules(validation, table)),
      row,
      returning: null,
      source: { plan, columns: [...(values === null ? [] : row), ...locator] },
      newRow: values && { values, moves: false },
    };
  };
  const isEmptied = (i: number): boolean => table.columns[i].id === source.field?.id;
  const others = row.filter((_, i) => table.columns[i].role === 'field' && !isEmptied(i));
  if (source.field === null || others.length === 0) return [change([], null)];
  const hasOthers = logic('or', others.map(isPresent));
  return [
    change([callOf(NOT, [hasOthers])], null),
    change(
      [hasOthers],
      row.map((column, i) => (isEmptied(i) ? constant(column.type, null) : column)),
    ),
  ];
}
