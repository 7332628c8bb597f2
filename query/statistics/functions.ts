// The functions that control the profiler.
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { StatementLog } from '../../catalog/system/statement-figures.js';
import { INT8, OID } from '../../catalog/types/index.js';
import { VOID } from '../../catalog/types/pseudo.js';
import type { CallContext, ScalarFunction } from '../functions/scalar-function.js';
import { contextual } from '../functions/scalars/define.js';
import { volatile } from '../functions/traits.js';

function controlled({ catalog }: CallContext, name: string): StatementLog {
  catalog.source.checkMayChange(`${name}()`);
  if (catalog.rights.superuser) return catalog.source.statements;
  throw new SydraError(SqlState.insufficientPrivilege, `permission denied for function ${name}`);
}

function switchTo(name: string, enabled: boolean): ScalarFunction {
  return contextual(name, [], VOID, (context) => {
    controlled(context, name).enabled = enabled;
    return '';
  });
}

/** As in PostgreSQL, a zero matches all. */
function reset(
  context: CallContext,
  roleId = 0,
  databaseId = 0,
  queryId: number | bigint = 0,
): string {
  const { definitions } = context.catalog.source;
  const id = BigInt(queryId);
  const log = controlled(context, 'pg_stat_statements_reset');
  if (roleId === 0 && databaseId === 0 && id === 0n) log.reset();
  else
    log.reset(
      (each) =>
        (roleId === 0 || roleId === each.roleId) &&
        (databaseId === 0 || databaseId === definitions.findDatabase(each.database)?.id) &&
        (id === 0n || id === each.fingerprint.id),
    );
  return '';
}

export const PROFILER_FUNCTIONS: readonly ScalarFunction[] = [
  switchTo('sydra_profiler_start', true),
  switchTo('sydra_profiler_stop', false),
  contextual('pg_stat_statements_reset', [], VOID, reset),
  contextual('pg_stat_statements_reset', [OID], VOID, reset),
  contextual('pg_stat_statements_reset', [OID, OID], VOID, reset),
  contextual('pg_stat_statements_reset', [OID, OID, INT8], VOID, reset),
].map(volatile);
