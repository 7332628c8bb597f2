import type { VNode } from 'preact';
import { ApiError } from '../api/client.js';
import { READ_ONLY_SQLSTATE, run } from '../api/statements.js';
import { Empty, Loaded } from '../parts/states.js';
import { useLoad } from '../use-load.js';
import type { Statement } from './history.js';

/** Neither way can write. `null` for text that EXPLAIN does not take. */
async function readPlan(
  database: string,
  { language, text }: Statement,
  signal: AbortSignal,
): Promise<{ plan: string; timed: boolean } | null> {
  for (const timed of [true, false]) {
    try {
      const { rows } = await run(database, `EXPLAIN ${timed ? 'ANALYZE ' : ''}${text}`, {
        language,
        signal,
      });
      return { plan: rows.join('\n'), timed };
    } catch (error) {
      const sqlstate = error instanceof ApiError ? error.body.sqlstate : undefined;
      if (![READ_ONLY_SQLSTATE, '42601', '0A000'].includes(sqlstate ?? '')) throw error;
    }
  }
  return null;
}

export function PlanView({
  database,
  statement,
}: {
  database: string;
  statement: Statement;
}): VNode {
  const load = useLoad((signal) => readPlan(database, statement, signal), [statement]);
  return (
    <Loaded load={load}>
      {(found) =>
        found === null ? (
          <Empty icon="profiler" title="No plan">
            Only a single query, insert, update or delete has one.
          </Empty>
        ) : (
          <>
            <pre class="plan" tabIndex={0}>
              {found.plan}
            </pre>
            <div class="card-foot">
              {found.timed
                ? 'The query was run again to time each step.'
                : 'A write is not run again, so there are no timings.'}
            </div>
          </>
        )
      }
    </Loaded>
  );
}
