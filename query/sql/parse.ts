import { hasSqlDetails, loadModule, type ParseResult, parseSync } from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { Expression } from '../tree/expression.js';
import type { Query } from '../tree/query.js';
import type { Statement } from '../tree/statement.js';
import { checkNesting } from './nesting.js';
import { Source } from './source.js';
import { translateStatement } from './statements.js';

export interface Translation {
  readonly statement: Statement;
  /** The grammar's names for the constructs in it. */
  readonly nodeTypes: ReadonlySet<string>;
}

/** Must have resolved before the first `parseSql`. */
export function loadSqlGrammar(): Promise<void> {
  return loadModule();
}

/**
 * Parses all of the text, and gives a function that translates each statement. A syntax error thus
 * stops them all, as in PostgreSQL, while a refusal stops only those from its own on.
 */
export function parseSql(sql: string): (() => Translation)[] {
  if (Buffer.byteLength(sql) > LIMITS.statementBytes) {
    throw limitExceeded("the statement's size in bytes", LIMITS.statementBytes);
  }
  if (sql.trim() === '') return [];
  checkNesting(sql);
  const source = new Source(sql);
  return (parseTree(sql).stmts ?? []).map((raw) => () => {
    source.startStatement(raw.stmt_location, raw.stmt_len);
    return { statement: translateStatement(raw.stmt, source), nodeTypes: source.nodeTypes };
  });
}

/** For the text of a view. */
export function parseQuery(sql: string): Query {
  const { statement } = parseSql(sql)[0]();
  if (statement.kind !== 'query') throw new Error('a stored query is not a query');
  return statement.query;
}

/** For the text of a default or a check. */
export function parseExpression(sql: string): Expression {
  const query = parseQuery(`SELECT ${sql}`);
  if (query.kind !== 'select') throw new Error('a stored expression is not an expression');
  return query.items[0].expression;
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
