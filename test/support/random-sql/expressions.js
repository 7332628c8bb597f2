/**
 * Random expressions that can't fail, since SQL leaves open which rows one is tried on. A scope is
 * a list of `{ sql, type }`, and `subquery(types, scope, isSingleRow)` writes a query, if given.
 */
import { oneOf, randomLiteral, randomType, several } from './values.js';

const COMPARISONS = ['=', '=', '<>', '<', '<=', '>', '>='];

export function randomExpression(random, type, scope, depth, subquery) {
  const columns = scope.filter((column) => column.type === type);
  if (depth === 0 || (type !== 'bool' && random.chance(0.5))) {
    const isColumn = columns.length > 0 && random.chance(0.85);
    return isColumn ? random.pick(columns).sql : randomLiteral(random, type);
  }
  const of = (other = type) => randomExpression(random, other, scope, depth - 1, subquery);
  if (type === 'bool' && random.chance(0.9)) return `(${predicate(random, scope, of, subquery)})`;
  const sign = random.pick(['+', '-']);
  const special = {
    int: [
      () => `(${of()} ${sign} ${of()})`,
      () => `(${of()} % nullif(${of()}, 0))`,
      () => `length(${of('text')})`,
    ],
    big: [() => `(${of()} ${sign} ${of('int')})`, () => `(${of()} / 2)`],
    num: [() => `(${of()} ${sign} ${of('int')})`],
    float: [() => `(${of()} ${sign} ${of()})`, () => `abs(${of()} + ${of('int')})`],
    text: [() => `(${of()} || ${of()})`, () => `upper(${of()})`, () => `(${of('int')})::text`],
    bool: [],
    time: [() => `(${of()} ${sign} interval '100 s')`, () => randomBucket(random, of())],
  };
  return oneOf(random, [
    ...special[type],
    () => `${random.pick(['coalesce', 'nullif', 'greatest', 'least'])}(${of()}, ${of()})`,
    () => `CASE WHEN ${of('bool')} THEN ${of()} ELSE ${of()} END`,
    subquery && (() => `(${subquery([type], scope, true)})`),
  ]);
}

export function randomBucket(random, time) {
  return random.pick([
    `date_bin('300 s', ${time}, '1000-01-01')`,
    `date_trunc('${random.pick(['minute', 'day', 'month'])}', ${time})`,
    `to_timestamp(floor(extract(epoch FROM ${time}) / 300) * 300)`,
  ]);
}

function predicate(random, scope, of, subquery) {
  const column = scope.length > 0 ? random.pick(scope) : { sql: '1', type: 'int' };
  const { sql, type } = column;
  const other = randomType(random);
  const literal = () => randomLiteral(random, type);
  const [compare, not] = [random.pick(COMPARISONS), random.pick(['', 'NOT '])];
  const comparable = ['int', 'num', 'float'].includes(type) ? ['int', 'num', 'float'] : [type];
  return oneOf(random, [
    () => `${sql} ${compare} ${literal()}`,
    () => `${literal()} ${compare} ${sql}`,
    () => `${sql} ${compare} ${of(random.pick(comparable))}`,
    () => `${sql} ${not}IN (${several(random, 1, 3, literal)})`,
    () => `${sql} ${not}BETWEEN ${literal()} AND ${of(type)}`,
    () => `${of(type)} IS ${not}NULL`,
    () => `${sql} IS ${not}DISTINCT FROM ${of(type)}`,
    () => `(${sql}, ${of(other)}) ${compare} (${of(type)}, ${of(other)})`,
    () => `${of('text')} ${not}LIKE 'a%'`,
    () => `${of()} AND ${of()}`,
    () => `${of()} OR ${of()}`,
    () => `${of()} ${random.pick(['IS NOT TRUE', 'IS FALSE', '= false'])}`,
    () => `${sql} ${compare} ANY (ARRAY[${several(random, 1, 2, literal)}])`,
    subquery && (() => `${not}EXISTS (${subquery([other], scope)})`),
    subquery && (() => `${sql} ${not}IN (${subquery([type], scope)})`),
    subquery &&
      (() => `${sql} ${compare} ${random.pick(['ANY', 'ALL'])} (${subquery([type], scope)})`),
    subquery && (() => `(${sql}, ${of(other)}) ${not}IN (${subquery([type, other], scope)})`),
  ]);
}
