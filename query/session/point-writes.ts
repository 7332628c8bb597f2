import { IDS_PER_RELATION } from '../../catalog/relation.js';
import { Rights } from '../../catalog/role.js';
import { newIngestTable } from '../../catalog/table.js';
import { requireIngestRights, requirePrivilege } from '../access/guards.js';
import { claimName } from '../define/definer.js';
import { timed } from '../execute/profile.js';
import { validateDelete } from '../modify/delete-points.js';
import { insertTarget, validateInsertPoints } from '../modify/insert-points.js';
import type { DeletePoints, InsertPoints, PointChange } from '../tree/points.js';
import { embedded, type Embedding } from '../tree/query.js';
import type { ValidInsert } from '../validate/insert.js';
import { requirePointSource } from '../validate/metrics.js';
import type { ValidChange } from '../validate/modifications.js';
import { requireBaseTable } from '../validate/tables.js';
import { at, Validation } from '../validate/validation.js';
import { Writes } from './writes.js';

/** Runs sydraQL's `insert` or `delete`, and counts the points that it wrote or took away. */
export function changePoints(
  writes: Writes,
  change: PointChange,
  place: Embedding | undefined,
): Promise<number> {
  return writes.attempt(async () => {
    const validation = writes.validation();
    const changes = timed(writes.profile, 'validate', () =>
      embedded(place, () =>
        validation.inLanguage('sydraql', () =>
          change.kind === 'insert'
            ? [prepareInsert(writes, validation, change)]
            : prepareDelete(validation, change),
        ),
      ),
    );
    let rowCount = 0;
    for (const each of changes) rowCount += (await writes.apply(each, validation)).rowCount;
    return rowCount;
  });
}

function prepareDelete(validation: Validation, statement: DeletePoints): ValidChange[] {
  const { definitions, context } = validation.options;
  const { relation } = requirePointSource(validation, statement.from);
  // As in SQL, what a condition matches tells what the rows hold.
  for (const privilege of ['DELETE', 'SELECT'] as const)
    requirePrivilege(
      new Rights(definitions, context.roleId),
      privilege,
      context.database,
      relation,
    );
  return validateDelete(validation, statement);
}

/** Makes the table and the columns that the statement names, by the rights that ingest needs. */
function prepareInsert(
  writes: Writes,
  validation: Validation,
  statement: InsertPoints,
): ValidInsert {
  const { transaction, database } = writes;
  const { definitions, context } = validation.options;
  const { name } = insertTarget(validation, statement);
  requireIngestRights(definitions, context.roleId, database, name);
  const known = definitions.findRelation(database, name);
  if (known === undefined) at(statement.target.span, () => claimName(writes, name));
  const table = known
    ? at(statement.target.span, () => requireBaseTable(known))
    : newIngestTable(transaction.allocateIds(IDS_PER_RELATION), name);
  const valid = validateInsertPoints(validation, statement, table);
  validation.faults?.raise();
  if (valid.rules.table === known || writes.profile?.dryRun) return valid;
  if (definitions.findDatabase(database) === undefined)
    transaction.defineDatabase({ id: transaction.allocateIds(1), name: database });
  transaction.define(database, valid.rules.table);
  return valid;
}
