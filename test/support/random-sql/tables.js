/** Random tables of each kind that the store lays out differently. */
import { randomText, randomType, several, TYPES } from './values.js';

/** A table has `name`, `columns`, `key` and, unless ingest makes it, `definition`. */
export function randomTables(random) {
  const fields = () => [
    { name: 'n', type: 'int' },
    ...several(random, 1, 3, (i) => ({ name: `f${i}`, type: randomType(random) })),
  ];
  const [time, host] = [
    { name: 'time', type: 'time' },
    { name: 'host', type: 'text' },
  ];
  const code = { name: 'code', type: random.pick(['int', 'big', 'num', 'float', 'bool']) };
  const keyForm = () => random.pick(['PRIMARY KEY', 'UNIQUE', 'UNIQUE NULLS NOT DISTINCT']);
  return [
    defined('keyed', [time, host, code, ...fields()], [host, code, time], keyForm()),
    defined('lookup', [host, code, ...fields()], [host, code], keyForm()),
    defined('events', [time, host, ...fields()], []),
    defined('plain', [host, ...fields()], []),
    {
      name: 'metrics',
      columns: [time, host, { name: 'count', type: 'big' }, { name: 'value', type: 'float' }],
      key: [time, host],
      required: [time],
    },
  ];
}

function defined(name, columns, key, keyForm) {
  const parts = columns.map((column) => `${column.name} ${TYPES[column.type]}`);
  if (key.length > 0) parts.push(`${keyForm} (${key.map((column) => column.name)})`);
  return {
    name,
    columns,
    key,
    required: keyForm === 'PRIMARY KEY' ? key : [],
    definition: `CREATE TABLE ${name} (${parts.join(', ')})`,
    options: name === 'events' ? " WITH (tags = 'host')" : '',
  };
}

/** Line protocol for `metrics`. The first line has every column, and later ones may not. */
export function randomPoints(random) {
  return several(random, 5, 25, (i) => {
    const tag = i === 0 || random.chance(0.9) ? `,host=${randomText(random, 'text')}` : '';
    const fields = [`count=${randomText(random, 'big')}i`, `value=${randomText(random, 'float')}`];
    const given = i === 0 || random.chance(0.6) ? fields : [random.pick(fields)];
    return `metrics${tag} ${given} ${Date.parse(randomText(random, 'time'))}000000`;
  }).join('\n');
}
