/** Random INSERT, UPDATE and DELETE, whose outcome does not depend on the order of stored rows. */
import { scopeOf } from './queries.js';
import { oneOf, randomLiteral, several } from './values.js';

export function randomInsert(random, writer, { name, columns, key, required }) {
  const cell = (column) => {
    if (column.type === 'time' && random.chance(0.003)) return "'1500-06-01'";
    // One NULL among the times changes how the whole table is read, so most tables get none.
    const nullChance = column.type === 'time' ? 0.005 : 0.15;
    return randomLiteral(random, column.type, required.includes(column) ? 0 : nullChance);
  };
  const rows = (max) => several(random, 1, max, () => `(${columns.map(cell)})`);
  const insert = (max) => `INSERT INTO ${name} AS t VALUES ${rows(max)}`;
  if (key.length === 0) return insert(8);
  const scope = [...scopeOf('t', columns), ...scopeOf('excluded', columns)];
  const field = random.pick(columns.filter((column) => !key.includes(column)));
  return oneOf(random, [
    () => insert(3),
    () => `${insert(12)} ON CONFLICT DO NOTHING`,
    () =>
      `${insert(5)} ON CONFLICT (${key.map((column) => column.name)}) DO UPDATE ` +
      `SET ${field.name} = ${writer.expression(field.type, scope, 0)} ` +
      `WHERE ${writer.expression('bool', scope, 0)}`,
  ]);
}

export function randomModification(random, writer, table) {
  const { name, columns, key } = table;
  const scope = scopeOf('t', columns);
  const where = () => `WHERE ${writer.expression('bool', scope, 1)}`;
  const column = random.pick(columns);
  // PostgreSQL checks a key row by row, which matters unless all rows get the same value.
  const value = () =>
    key.includes(column)
      ? randomLiteral(random, column.type, 0)
      : writer.expression(column.type, scope, 1);
  const sql = oneOf(random, [
    () => randomInsert(random, writer, table),
    () => randomInsert(random, writer, table),
    () => `UPDATE ${name} t SET ${column.name} = ${value()} ${where()}`,
    () =>
      `UPDATE ${name} t SET ${column.name} = ${value()} FROM plain p ${where()} AND p.host = t.host`,
    () => `DELETE FROM ${name} t ${where()} AND t.host = ${randomLiteral(random, 'text')}`,
    () => `DELETE FROM ${name} t USING lookup l ${where()} AND l.host = t.host AND l.n = 1`,
    key.length === 0 &&
      (() => `INSERT INTO ${name} AS t SELECT * FROM ${name} t ${where()} AND n = 1`),
  ]);
  return random.chance(0.5) ? `${sql} RETURNING t.*` : sql;
}
