import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Value } from '../../catalog/types/sql-type.js';
import type { ResultColumn } from '../engine.js';
import { rowValues } from '../execute/vectors.js';
import { castTo } from '../tree/expression.js';
import type { SessionCommand } from '../tree/statement.js';
import { resolveType } from '../validate/coercion.js';
import { Cursor } from './cursors.js';
import { done, type Outcome, type Prepared } from './outcome.js';
import type { Execution, Session } from './session.js';

/** DECLARE, FETCH and CLOSE; PREPARE, EXECUTE and DEALLOCATE; and what pools send between borrowers. */
export async function runCommand(
  session: Session,
  command: SessionCommand,
  execution: Execution,
): Promise<Outcome> {
  const { cursors, statements, block } = session;
  const { signal } = execution;
  switch (command.action) {
    case 'declare': {
      if (!command.hold && block.status === 'idle') {
        throw new SydraError(
          SqlState.noActiveSqlTransaction,
          'DECLARE CURSOR can only be used in transaction blocks',
        );
      }
      const make = (): Cursor =>
        new Cursor(
          (own) => session.query(command.query, { ...execution, signal: own }),
          command.hold,
        );
      await cursors.add(command.name, make).open(signal);
      return done('DECLARE CURSOR');
    }
    case 'fetch': {
      const cursor = cursors.get(command.name);
      const batches = cursor.fetch(command.count, signal);
      if (!command.move)
        return {
          rows: { columns: cursor.rows.columns, batches },
          tag: (count) => `FETCH ${count}`,
        };
      let count = 0;
      for await (const { rowCount } of batches) count += rowCount;
      return done(`MOVE ${count}`);
    }
    case 'close':
      cursors.close(command.name);
      return done(command.name === null ? 'CLOSE CURSOR ALL' : 'CLOSE CURSOR');
    case 'prepare': {
      const types = command.types.map((each) => resolveType(each).type);
      statements.add(command.name, () => ({
        sql: '',
        prepared: session.prepare(command.statement, types),
      }));
      return done('PREPARE');
    }
    case 'execute': {
      const prepared = preparedNamed(session, command.name);
      // The profiler counts the EXECUTE, and so not what it runs.
      return session.execute(
        { ...prepared, text: undefined },
        await evaluateArguments(session, command, prepared, execution),
        signal,
      );
    }
    case 'deallocate':
      if (command.name !== null) statements.get(command.name);
      statements.remove(command.name);
      return done(command.name === null ? 'DEALLOCATE ALL' : 'DEALLOCATE');
    case 'discard':
      if (command.what === 'ALL') discardAll(session);
      if (command.what === 'ALL' || command.what === 'SEQUENCES') session.sequences.forget();
      return done(`DISCARD ${command.what}`);
    case 'unlisten':
      // LISTEN is refused, so there is never anything to stop listening to.
      return done('UNLISTEN');
  }
}

export function describeCommand(
  session: Session,
  command: SessionCommand,
): readonly ResultColumn[] | null {
  if (command.action === 'execute') return preparedNamed(session, command.name).columns;
  return command.action === 'fetch' && !command.move
    ? (session.cursors.find(command.name)?.rows.columns ?? null)
    : null;
}

function preparedNamed({ statements }: Session, name: string): Prepared {
  const { prepared } = statements.get(name);
  if (prepared !== null && prepared.statement.kind !== 'session') return prepared;
  throw new SydraError(
    SqlState.featureNotSupported,
    `EXECUTE of the statement "${name}" is not supported`,
  );
}

async function evaluateArguments(
  session: Session,
  { name, args }: Extract<SessionCommand, { action: 'execute' }>,
  { parameterTypes: types }: Prepared,
  execution: Execution,
): Promise<Value[]> {
  if (args.length !== types.length) {
    throw new SydraError(
      SqlState.syntaxError,
      `wrong number of parameters for prepared statement "${name}"`,
      {
        detail: `Expected ${types.length} parameters but got ${args.length}.`,
      },
    );
  }
  if (args.length === 0) return [];
  const { batches } = session.query(
    { kind: 'values', rows: [args.map((arg, i) => castTo(types[i].name, arg))] },
    execution,
  );
  const first = await batches.next();
  await batches.return?.();
  return first.done ? [] : rowValues(first.value, 0);
}

function discardAll({ block, cursors, statements, settings }: Session): void {
  if (block.status !== 'idle')
    throw new SydraError(
      SqlState.activeSqlTransaction,
      'DISCARD ALL cannot run inside a transaction block',
    );
  cursors.close(null);
  statements.remove(null);
  settings.resetAll();
}
