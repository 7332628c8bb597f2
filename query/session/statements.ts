import { SqlState, SydraError } from '../../catalog/errors.js';
import { INT8 } from '../../catalog/types/integers.js';
import { copyFormat } from '../copy/copy-format.js';
import { startCopyIn } from '../copy/copy-from.js';
import { rowEncoder } from '../copy/encode-rows.js';
import type { ResultColumn } from '../engine.js';
import { batchOfRows } from '../execute/vectors.js';
import { explain, explainColumns } from '../explain/explain.js';
import type { Copy } from '../tree/copy.js';
import type { Statement } from '../tree/statement.js';
import { validateModification } from '../validate/modifications.js';
import { validateQuery } from '../validate/query.js';
import { Validation } from '../validate/validation.js';
import { done, type Outcome, selected } from './outcome.js';
import { changePoints } from './point-writes.js';
import { describeCall, runCall } from './procedure-calls.js';
import { describeCommand, runCommand } from './session-commands.js';
import type { Execution, Session } from './session.js';
import { show } from './show.js';
import { Writes } from './writes.js';

const AFFECTED: readonly ResultColumn[] = [{ name: 'rows_affected', type: INT8 }];

/** The columns that a statement would give; `null` if it gives no rows. */
export function describeStatement(
  session: Session,
  statement: Statement,
  execution: Execution,
): readonly ResultColumn[] | null {
  const validation = (): Validation => new Validation(session.validation(execution));
  switch (statement.kind) {
    case 'query':
      return validateQuery(validation(), statement.query).columns;
    case 'modification':
      return (
        validateModification(validation(), statement.modification).returning?.map(
          ({ column }) => column,
        ) ?? null
      );
    case 'call':
      return describeCall(validation(), statement);
    case 'points':
      return AFFECTED;
    case 'explain':
      describeStatement(session, statement.statement, execution);
      return explainColumns(statement);
    case 'show':
      return show(session.settings, statement.name).columns;
    case 'session':
      if (statement.command.action === 'declare')
        validateQuery(validation(), statement.command.query);
      return describeCommand(session, statement.command);
    default:
      return null;
  }
}

export async function runStatement(
  session: Session,
  statement: Statement,
  execution: Execution,
): Promise<Outcome> {
  const { block, settings } = session;
  switch (statement.kind) {
    case 'query':
      return selected(session.query(statement.query, execution));
    case 'modification': {
      const verb = statement.modification.kind.toUpperCase();
      const { rowCount, returned, columns } = await new Writes(session, verb, execution).changeRows(
        statement.modification,
      );
      const tag = `${verb === 'INSERT' ? 'INSERT 0' : verb} ${rowCount}`;
      return { ...done(tag, columns, returned), changedCount: rowCount };
    }
    case 'points': {
      const { change, place } = statement;
      const count = await changePoints(
        new Writes(session, change.kind.toUpperCase(), execution),
        change,
        place,
      );
      return { ...done('SELECT 1', AFFECTED, [batchOfRows([[count]], 1)]), changedCount: count };
    }
    case 'call':
      return runCall(session, statement, execution);
    case 'explain':
      return explain(session, statement, execution);
    case 'definition': {
      const { kind } = statement.definition;
      if (kind.endsWith('Database') && block.status !== 'idle') {
        throw new SydraError(
          SqlState.activeSqlTransaction,
          `${verbOf(kind)} cannot run inside a transaction block`,
        );
      }
      return done(
        await new Writes(session, verbOf(kind), execution).changeDefinitions(statement.definition),
      );
    }
    case 'access':
      return done(
        await new Writes(session, verbOf(statement.change.kind), execution).changeAccess(
          statement.change,
        ),
      );
    case 'copy':
      return {
        rows: null,
        copy: startCopy(session, statement.copy, execution),
        tag: (count) => `COPY ${count}`,
      };
    case 'session':
      return runCommand(session, statement.command, execution);
    case 'show': {
      const { columns, batches } = show(settings, statement.name);
      return done('SHOW', columns, batches);
    }
    case 'set':
      if (statement.changes === 'resetAll') settings.resetAll();
      else for (const change of statement.changes) block.changeSetting(change);
      return done(statement.tag);
    case 'transaction':
      return done(await block.control(statement.control));
  }
}

function verbOf(kind: string): string {
  return kind.replace(/[A-Z]/g, ' $&').toUpperCase();
}

function startCopy(session: Session, copy: Copy, execution: Execution): Outcome['copy'] {
  if (copy.direction === 'in')
    return startCopyIn(copy, new Writes(session, 'COPY FROM', execution), session.copyMemory);
  const rows = session.query(copy.query, execution);
  const format = copyFormat(
    copy.options,
    'out',
    rows.columns.map(({ name }) => name),
  );
  return {
    direction: 'out',
    binary: format.kind === 'binary',
    rows,
    encoder: rowEncoder(rows.columns, format, session.context()),
  };
}
