import { SqlState, SydraError } from '../../catalog/errors.js';
import { kindOf } from '../../catalog/relation.js';
import { Rights } from '../../catalog/role.js';
import { columnType, type TableDefinition, timeColumnOf } from '../../catalog/table.js';
import { quoteIdentifier } from '../../catalog/types/identifiers.js';
import { MCP_LIMITS } from './limits.js';
import type { Reader } from './reader.js';

export function listTables(
  { session: { engine, database, roleId } }: Reader,
  prefix: string,
): object {
  const { definitions } = engine.store;
  const rights = new Rights(definitions, roleId);
  const tables = [...definitions.relations(database)]
    .filter((each) => each.name.startsWith(prefix) && rights.has('SELECT', database, each))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map((each) => ({ name: each.name, kind: kindOf(each), comment: each.comment }));
  return {
    database,
    tables: tables.slice(0, MCP_LIMITS.rows),
    truncated: tables.length > MCP_LIMITS.rows,
    databases: definitions.databases().map(({ name }) => name),
  };
}

export async function describeTable(reader: Reader, name: string): Promise<object> {
  const { engine, database } = reader.session;
  const relation = engine.store.definitions.findRelation(database, name);
  if (relation === undefined)
    throw new SydraError(SqlState.undefinedTable, `relation "${name}" does not exist`, {
      hint: 'list_tables gives the names.',
    });
  const from = `public.${quoteIdentifier(name)}`;
  // This also refuses a user who may not read it.
  const { columns } = await reader.query(`SELECT * FROM ${from} LIMIT 0`, 0);
  const head = {
    name,
    sql_name: quoteIdentifier(name),
    kind: kindOf(relation),
    comment: relation.comment,
  };
  if (relation.kind === 'view') return { ...head, definition: relation.sql, columns };
  return { ...head, definition: relation.view?.sql, ...(await contentsOf(reader, relation, from)) };
}

async function contentsOf(reader: Reader, table: TableDefinition, from: string): Promise<object> {
  const timeName = timeColumnOf(table)?.name;
  const time = timeName === undefined ? 'NULL' : quoteIdentifier(timeName);
  const { rows } = await reader.query(
    `SELECT count(*), min(${time}), max(${time}) FROM ${from}`,
    1,
  );
  const [[count, first, last]] = rows;

  const columns: object[] = [];
  for (const column of table.columns) {
    const { name, role, metric, comment } = column;
    const described = { name, type: columnType(column).displayName, role, comment, ...metric };
    if (role !== 'tag') {
      columns.push(described);
      continue;
    }
    const tag = quoteIdentifier(name);
    const values = await reader.query(
      `SELECT ${tag} FROM ${from} GROUP BY 1 ORDER BY 1`,
      MCP_LIMITS.tagValues,
    );
    columns.push({ ...described, values: values.rows.flat(), has_more_values: values.truncated });
  }
  return { row_count: Number(count), first_time: first, last_time: last, columns };
}
