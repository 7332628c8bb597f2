import { hasSqlDetails, loadModule, type ParseResult, parseSync } from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { Expression } from '../tree/expression.js';
import type { Query } from '../tree/query.js';
import type { Statement } from '../tree/statement.js';
import { checkNesting } from './nesting.js';
import { parseSeriesType } from './series-types.js';
import { Source } from './source.js';
import { translateStatement } from './statements.js';
import { statementsWith } from './tokens.js';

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
  checkNesting(sql);
  const parts: (() => Translation)[][] = [];
  let done = 0;
  for (const { start, end } of /timeseries/i.test(sql) ? statementsWith('timeseries', sql) : []) {
    parts.push(parseStandard(sql.slice(done, start), done));
    const definition = parseSeriesType(sql.slice(start, end), start);
    parts.push([
      () => ({
        statement: { kind: 'definition', definition },
        nodeTypes: new Set(['TimeseriesTypeStmt']),
      }),
    ]);
    done = end;
  }
  return [...parts.flat(), ...parseStandard(sql.slice(done), done)];
}

/** For statements that PostgreSQL has, which start at `offset` in the whole text. */
function parseStandard(sql: string, offset: number): (() => Translation)[] {
  if (sql.trim() === '') return [];
  const source = new Source(sql, offset);
  return (parseTree(sql, offset).stmts ?? []).map((raw) => () => {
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

function parseTree(sql: string, offset: number): ParseResult {
  try {
    return parseSync(sql) as ParseResult;
  } catch (error) {
    if (!hasSqlDetails(error)) throw error;
    // The grammar counts characters, of which some take two UTF-16 units.
    const start = offset + [...sql].slice(0, error.sqlDetails.cursorPosition).join('').length;
    throw new SydraError(SqlState.syntaxError, error.message, { span: { start, end: start + 1 } });
  }
}
