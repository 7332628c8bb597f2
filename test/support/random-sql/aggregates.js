/** Random calls of aggregates and window functions, whose values no order of rows can change. */
import { randomExpression } from './expressions.js';
import { oneOf, randomType, several, TYPES } from './values.js';

/** The call, and what must follow its FILTER and OVER to give it the type. */
function plainCall(random, type, scope) {
  const of = (other) => randomExpression(random, other, scope, random.below(2));
  return oneOf(random, [
    type !== 'bool' && (() => [`${random.pick(['min', 'max'])}(${of(type)})`, '']),
    type === 'bool' && (() => [`${random.pick(['bool_and', 'bool_or'])}(${of(type)})`, '']),
    type === 'big' && (() => ['count(*)', '']),
    type === 'big' && (() => [`count(${of(randomType(random))})`, '']),
    type === 'big' && (() => [`sum(${of('int')})`, '']),
    type === 'text' && (() => [`sum(${of('big')})`, '::text']),
    type === 'num' && (() => [`avg(${of(random.pick(['int', 'float']))})`, `::${TYPES.num}`]),
    (type === 'num' || type === 'float') && (() => [`sum(${of(type)})`, '']),
  ]);
}

function randomFilter(random, scope) {
  return random.chance(0.15) ? ` FILTER (WHERE ${randomExpression(random, 'bool', scope, 1)})` : '';
}

export function randomAggregate(random, type, scope) {
  const [call, cast] = plainCall(random, type, scope);
  const { sql } = random.pick(scope);
  const value = randomExpression(random, type, scope, 0);
  if (random.chance(0.8)) return `${call}${randomFilter(random, scope)}${cast}`;
  return oneOf(random, [
    () => `percentile_disc(0.5) WITHIN GROUP (ORDER BY ${value})`,
    type === 'big' && (() => `count(DISTINCT ${sql})`),
    type === 'text' && (() => `md5(array_agg(${sql} ORDER BY ${sql}${direction(random)})::text)`),
  ]);
}

export function direction(random) {
  return random.pick(['', '', ' DESC', ' NULLS FIRST', ' DESC NULLS LAST']);
}

function randomFrame(random, unit, offset) {
  const edges = [
    'UNBOUNDED PRECEDING',
    `${offset()} PRECEDING`,
    'CURRENT ROW',
    `${offset()} FOLLOWING`,
    'UNBOUNDED FOLLOWING',
  ];
  const start = random.below(4);
  const end = Math.max(start, 1) + random.below(5 - Math.max(start, 1));
  const exclude = random.pick(['NO OTHERS', 'NO OTHERS', 'CURRENT ROW', 'GROUP', 'TIES']);
  return `${unit} BETWEEN ${edges[start]} AND ${edges[end]} EXCLUDE ${exclude}`;
}

/** With `byRow` the call may tell peers apart, and so is ordered by all of the scope. */
export function randomWindowCall(random, type, scope, byRow) {
  const key = random.pick(scope);
  const partition = several(random, 0, 2, () => random.pick(scope).sql);
  const order = (byRow ? [key, ...scope] : [key]).map(({ sql }) => sql + direction(random));
  const over = (frame = '') =>
    `OVER (${partition.length > 0 ? `PARTITION BY ${partition} ` : ''}ORDER BY ${order} ${frame})`;
  const count = () => random.below(3);
  const distance = () => (key.type === 'time' ? `'${100 * count()} s'` : count());
  const frame = oneOf(random, [
    () => '',
    () => randomFrame(random, byRow ? 'ROWS' : 'GROUPS', count),
    !byRow &&
      !['text', 'bool'].includes(key.type) &&
      (() => randomFrame(random, 'RANGE', distance)),
  ]);
  const [call, cast] = plainCall(random, type, scope);
  const value = randomExpression(random, type, scope, 1);
  return oneOf(random, [
    () => `${call}${randomFilter(random, scope)} ${over(frame)}${cast}`,
    type === 'big' && (() => `${random.pick(['rank', 'dense_rank'])}() ${over()}`),
    byRow && type === 'big' && (() => `row_number() ${over()}`),
    byRow && type === 'int' && (() => `ntile(3) ${over()}`),
    byRow && (() => `${random.pick(['lag', 'lead'])}(${value}, ${count()}) ${over()}`),
    byRow && (() => `${random.pick(['first_value', 'last_value'])}(${value}) ${over(frame)}`),
    byRow && (() => `nth_value(${value}, 2) ${over(frame)}`),
  ]);
}
