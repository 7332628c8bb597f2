import { Pacer } from '../../catalog/pacer.js';
import type { Rows } from '../engine.js';
import { Profile } from '../execute/profile.js';
import { findSeriesById } from '../series/series-ids.js';
import { Session } from '../session/session.js';
import type { ReadSydraql } from '../statistics/statement-text.js';
import type { SydraqlStatement } from '../tree/statement.js';

/** Runs one statement as a request of its own. Every statement gives rows. */
export async function executeSydraql(
  session: Session,
  { statement, text }: ReadSydraql,
  signal: AbortSignal,
  profile?: Profile,
): Promise<Rows> {
  await indexSeries(session, statement, signal);
  const { rows } = await session.execute(
    { statement, parameterTypes: [], starLimits: new Map(), text },
    [],
    signal,
    profile,
  );
  if (rows === null) throw new Error('a sydraQL statement gave no rows');
  if (statement.kind !== 'query') await session.block.finishRequest();
  return rows;
}

/** Validation looks a series up without giving way, which is quick once the ids are worked out. */
async function indexSeries(
  session: Session,
  statement: SydraqlStatement,
  signal: AbortSignal,
): Promise<void> {
  if (statement.kind === 'explain') return indexSeries(session, statement.statement, signal);
  const { from } =
    statement.kind === 'query' ? statement.query.select : { from: null, ...statement.change };
  if (from?.kind === 'series')
    await findSeriesById(
      session.engine.store,
      session.database,
      from.id,
      (table) => session.mayRead(table),
      new Pacer(signal),
    );
}
