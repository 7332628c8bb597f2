/**
 * Random values, from so few that keys collide and joins match. Floats are quarters, which add
 * exactly in any order, and numerics have one scale, so that equal ones also look the same.
 */

export const TYPES = {
  int: 'int',
  big: 'bigint',
  num: 'numeric(14, 2)',
  float: 'float8',
  text: 'text',
  bool: 'boolean',
  time: 'timestamptz',
};

const START_MS = Date.UTC(2024, 0, 1);

const TEXTS = {
  int: (random) => String(random.below(8) - 2),
  big: (random) => (random.chance(0.05) ? '9007199254740993' : String(random.below(6))),
  num: (random) => (random.below(12) / 2 - 1).toFixed(2),
  float: (random) => String(random.below(20) / 4 - 1),
  text: (random) => random.pick(['a', 'b', 'c', 'ab', 'B', 'é']),
  bool: (random) => random.pick(['true', 'false']),
  time: (random) =>
    new Date(START_MS + random.pick([0, 0, 1, 40]) * 864e5 + random.below(8) * 1e5).toISOString(),
};

export function randomType(random) {
  return random.pick(Object.keys(TYPES));
}

export function randomText(random, type) {
  return TEXTS[type](random);
}

export function randomLiteral(random, type, nullChance = 0.05) {
  const text = random.chance(nullChance) ? 'NULL' : `'${randomText(random, type)}'`;
  return `${text}::${TYPES[type]}`;
}

/** From `min` to `max` results of `make`. */
export function several(random, min, max, make) {
  return Array.from({ length: min + random.below(max - min + 1) }, (_, i) => make(i));
}

/** The result of one of `makers`, of which those that don't apply are `false`. */
export function oneOf(random, makers) {
  return random.pick(makers.filter(Boolean))();
}
