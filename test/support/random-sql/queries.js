/** Random queries with one right answer: whatever cuts rows short first sorts by every column. */
import { direction, randomAggregate, randomWindowCall } from './aggregates.js';
import { randomBucket, randomExpression } from './expressions.js';
import { oneOf, randomLiteral, randomType, several } from './values.js';

function columnsOf(types) {
  return types.map((type, i) => ({ name: `c${i}`, type }));
}

export function scopeOf(alias, columns) {
  return columns.map(({ name, type }) => ({ name, type, sql: `${alias}.${name}` }));
}

export class QueryWriter {
  #random;
  #relations;
  #aliasCount = 0;

  /** Each of `relations` has a `name` and `columns`. */
  constructor(random, relations) {
    this.#random = random;
    this.#relations = relations;
  }

  statement() {
    const [types, isOrdered] = [this.#types(), this.#random.chance(0.4)];
    const sql = this.#query(types, [], this.#random.below(3));
    return { sql: isOrdered ? this.#ordered(sql, types) : sql, rowsort: !isOrdered };
  }

  view(name) {
    const types = this.#types();
    const columns = columnsOf(types);
    const query = this.#cutShort(types, [], 1);
    return {
      name,
      columns,
      sql: `CREATE VIEW ${name} AS SELECT * FROM (${query}) s (${columns.map((each) => each.name)})`,
    };
  }

  /** An expression that may hold subqueries, nested up to `depth`. */
  expression(type, scope, depth) {
    const subquery = (types, outer, isSingleRow) => {
      const sql = this.#query(types, outer, depth - 1);
      return isSingleRow ? `(${sql}) ORDER BY 1${direction(this.#random)} LIMIT 1` : sql;
    };
    return randomExpression(this.#random, type, scope, 2, depth > 0 && subquery);
  }

  #types() {
    return several(this.#random, 1, 4, () => randomType(this.#random));
  }

  #alias() {
    return `r${this.#aliasCount++}`;
  }

  #ordered(sql, types) {
    const random = this.#random;
    const order = `ORDER BY ${types.map((_, i) => `${i + 1}${direction(random)}`)}`;
    const count = 1 + random.below(8);
    // PostgreSQL 15 fails on WITH TIES right above a lone min or max.
    if (random.chance(0.25))
      return `SELECT * FROM (${sql}) tied ${order} FETCH FIRST ${count} ROWS WITH TIES`;
    return `(${sql}) ${order} ${random.pick(['', `LIMIT ${count}`, `LIMIT ${count} OFFSET 2`])}`;
  }

  #cutShort(types, outer, depth) {
    const sql = this.#query(types, outer, depth);
    return this.#random.chance(0.25) ? this.#ordered(sql, types) : sql;
  }

  #query(types, outer, depth) {
    const random = this.#random;
    if (depth === 0 || random.chance(0.7)) return this.#select(types, outer, depth);
    const side = () => `(${this.#cutShort(types, outer, depth - 1)})`;
    const operator = random.pick(['UNION', 'UNION', 'INTERSECT', 'EXCEPT']);
    if (random.chance(0.5)) return `${side()} ${operator}${random.pick(['', ' ALL'])} ${side()}`;
    const [name, inner] = [this.#alias(), this.#types()];
    const isRecursive = random.chance(0.3);
    const columns = columnsOf(isRecursive ? ['int', 'text'] : inner);
    const query = isRecursive
      ? this.#recursion(name, outer)
      : this.#cutShort(inner, outer, depth - 1);
    const relations = this.#relations;
    this.#relations = [...relations, ...relations.map(() => ({ name, columns }))];
    const body = this.#select(types, outer, depth);
    this.#relations = relations;
    const head = `${name} (${columns.map((each) => each.name)}) AS ${random.pick(['', 'MATERIALIZED', 'NOT MATERIALIZED'])}`;
    return `WITH ${isRecursive ? 'RECURSIVE ' : ''}${head} (${query}) ${body}`;
  }

  #recursion(name, outer) {
    const start = this.expression('int', outer, 0);
    return `SELECT ${start} % 4, 'a'::text UNION SELECT c0 + 1, host FROM ${name} JOIN plain ON n >= c0 WHERE c0 < 3`;
  }

  #select(types, outer, allowedDepth) {
    const random = this.#random;
    // Each outer relation multiplies how often this runs.
    const isDeep = new Set(outer.map(({ sql }) => sql.split('.')[0])).size >= 3;
    const depth = isDeep ? 0 : allowedDepth;
    const { sql: from, scope: own } = this.#from(
      outer,
      depth,
      isDeep ? 0 : random.pick([0, 0, 1, 1, depth]),
    );
    const scope = [...own, ...outer];
    const conditions = several(random, 0, 2, () => this.expression('bool', scope, depth));
    const [link, other] = [random.pick(own), outer.length > 0 && random.pick(outer)];
    if (link.type === other.type) conditions.push(`${link.sql} = ${other.sql}`);
    const source = `FROM ${from}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`;
    if (random.chance(0.35)) return this.#grouped(types, own, source);
    // Two calls that tell equal rows apart might each do so in another order.
    const byRowAt = random.below(types.length + 1);
    const hasWindows = random.chance(0.25);
    const items = types.map((type, i) =>
      hasWindows && random.chance(0.6)
        ? randomWindowCall(random, type, own, i === byRowAt)
        : this.expression(type, scope, depth),
    );
    return `SELECT ${random.chance(0.15) ? 'DISTINCT ' : ''}${items.join(', ')} ${source}`;
  }

  #grouped(types, own, source) {
    const random = this.#random;
    const keys = several(random, 0, 2, () => {
      const key = random.pick(own);
      return key.type === 'time' ? { ...key, sql: randomBucket(random, key.sql) } : key;
    });
    const list = keys.map(({ sql }) => sql).join(', ');
    const sets = [
      list,
      list,
      list,
      `ROLLUP (${list})`,
      `CUBE (${list})`,
      `GROUPING SETS (${list})`,
    ];
    const calls = ['big', ...types].map((type) => ({
      type,
      sql: randomAggregate(random, type, own),
    }));
    const scope = [...keys, ...calls];
    if (keys.length > 0) scope.push({ type: 'int', sql: `grouping(${list})` });
    const items = types.map((type) => randomExpression(random, type, scope, random.below(2)));
    const groupBy = ` GROUP BY ${keys.length > 0 ? random.pick(sets) : '()'}`;
    const having = random.chance(0.25)
      ? ` HAVING ${randomExpression(random, 'bool', scope, 1)}`
      : '';
    return `SELECT ${items.join(', ')} ${source}${groupBy}${having}`;
  }

  #from(outer, depth, joinCount) {
    if (joinCount === 0) return this.#source(outer, depth);
    const random = this.#random;
    const left = this.#from(outer, depth, joinCount - 1);
    const type = random.pick(['INNER', 'INNER', 'LEFT', 'LEFT', 'RIGHT', 'FULL']);
    const isLateral = (type === 'INNER' || type === 'LEFT') && random.chance(0.3);
    const right = this.#source(isLateral ? [...left.scope, ...outer] : outer, depth, isLateral);
    const scope = [...left.scope, ...right.scope];
    const pairs = left.scope.flatMap((a) =>
      right.scope.filter((b) => b.type === a.type).map((b) => [a, b]),
    );
    const [a, b] = pairs.length > 0 ? random.pick(pairs) : [];
    const head = `${left.sql} ${type} JOIN ${right.sql}`;
    if (a && joinCount === 1 && a.name === b.name && random.chance(0.5)) {
      const [alias, others] = [this.#alias(), scope.filter(({ name }) => name !== a.name)];
      const merged = columnsOf([a, ...others].map((column) => column.type));
      const sql = `(${head} USING (${a.name})) ${alias} (${merged.map(({ name }) => name)})`;
      return { sql, scope: scopeOf(alias, merged) };
    }
    // PostgreSQL has no plan for a FULL JOIN without an equality.
    const conditions = a && (type === 'FULL' || random.chance(0.9)) ? [`${a.sql} = ${b.sql}`] : [];
    if (type !== 'FULL' && (conditions.length === 0 || random.chance(0.4)))
      conditions.push(this.expression('bool', [...scope, ...outer], 0));
    return { sql: `${head} ON ${conditions.join(' AND ') || 'false'}`, scope };
  }

  #source(outer, depth, isLateral = false) {
    const [random, alias] = [this.#random, this.#alias()];
    if (!isLateral && (depth === 0 || random.chance(0.6))) {
      const { name, columns } = random.pick(this.#relations);
      return { sql: `${name} ${alias}`, scope: scopeOf(alias, columns) };
    }
    const types = this.#types();
    const row = () => `(${types.map((type) => randomLiteral(random, type, 0.2))})`;
    const query = () => [`(${this.#cutShort(types, outer, Math.max(depth - 1, 0))})`, types];
    const [sql, given] = oneOf(random, [
      ...[query, query, query, query],
      () => [`(VALUES ${several(random, 1, 4, row)})`, types],
      () => [
        `generate_series(0, ${this.expression('int', outer, 0)} % 4) WITH ORDINALITY`,
        ['int', 'big'],
      ],
    ]);
    const columns = columnsOf(given);
    return {
      sql: `${isLateral ? 'LATERAL ' : ''}${sql} ${alias} (${columns.map(({ name }) => name)})`,
      scope: scopeOf(alias, columns),
    };
  }
}
