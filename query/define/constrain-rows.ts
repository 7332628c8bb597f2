import type { TableDefinition } from '../../catalog/table.js';
import { PhysicalPlanner } from '../execute/physical-plan.js';
import { TableWriter } from '../modify/table-writer.js';
import { outputOf } from '../plan/traversal.js';
import type { ConstraintSpec } from '../tree/definition.js';
import { bindRowRules } from '../validate/row-rules.js';
import { requireTable, scanOf } from '../validate/tables.js';
import { type Definer, saveTable } from './definer.js';
import { addConstraint, assignRoles } from './table-parts.js';

/** Adds a constraint to a table that may have rows. A key decides where rows lie, so they move. */
export async function constrainRows(
  definer: Definer,
  table: TableDefinition,
  constraint: ConstraintSpec,
): Promise<TableDefinition> {
  let changed = addConstraint(definer, table, constraint);
  if (constraint.kind === 'key') {
    changed = {
      ...assignRoles(definer, changed, []),
      storageId: definer.transaction.allocateIds(1),
      hasOutlyingTimes: undefined,
    };
  }
  changed = saveTable(definer, changed);
  await recheckRows(definer, table, changed);
  return requireTable(definer.transaction.definitions.relationById(table.id) ?? changed);
}

/** Holds the rows of `old` to the rules of `table`, and copies them if it has new storage. */
export async function recheckRows(
  definer: Definer,
  old: TableDefinition,
  table: TableDefinition,
): Promise<void> {
  const validation = definer.validation();
  const planner = new PhysicalPlanner(validation.context);
  const plan = scanOf(validation, old);
  definer.transaction.relyOnAllRows(old);
  await definer.withRun(async (run) => {
    const writer = new TableWriter(
      bindRowRules(validation, table),
      planner,
      definer.transaction,
      run,
    );
    for await (const rows of planner.query({ plan, columns: outputOf(plan) })(run)) {
      await writer.check(rows);
      if (table.storageId !== old.storageId) await writer.insert(rows);
    }
  });
}
