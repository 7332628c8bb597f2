import { hasSqlDetails, loadModule, type ParseResult, parseSync } from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS, limitExceeded } from '../../catalog/limits.js';
import type { Statement } from '../tree/statement.js';
import { checkNesting } from './nesting.js';
import { Source } from './source.js';
import { translateStatement } from './statements.js';

/** Must have resolved before the first `parseSql`. */
export function loadSqlGrammar(): Promise<void> {
  return loadModule();
}

/**
 * Parses all of the text, and gives a function that translates each statement. A syntax error thus
 * stops them all, as in PostgreSQL, while a refusal stops only those from its own on.
 */
export function parseSql(sql: string): (() => Statement)[] {
  if (Buffer.byteLength(sql) > LIMITS.statementBytes) {
    throw limitExceeded("the statement's size in bytes", LIMITS.statementBytes);
  }
  if (sql.trim() === '') return [];
  checkNesting(sql);
  const source = new Source(sql);
  return (parseTree(sql).stmts ?? []).map(
    ({ stmt }) =>
      () =>
        translateStatement(stmt, source),
  );
}

function parseTree(sql: string): ParseResult {
  try {
    return parseSync(sql) as ParseResult;
  } catch (error) {
    if (!hasSqlDetails(error)) throw error;
    // The grammar counts characters, of which some take two UTF-16 units.
    const start = [...sql].slice(0, error.sqlDetails.cursorPosition).join('').length;
    throw new SydraError(SqlState.syntaxError, error.message, { span: { start, end: start + 1 } });
  }
}
