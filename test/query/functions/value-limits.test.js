import t from 'tap';
import { UTC } from '../../../dist/catalog/time/time-zone.js';
import { typeByName } from '../../../dist/catalog/types/index.js';
import { AGGREGATES } from '../../../dist/query/functions/aggregates/index.js';
import { ARRAY_FUNCTIONS } from '../../../dist/query/functions/arrays/index.js';
import { JSON_FUNCTIONS } from '../../../dist/query/functions/json/index.js';
import { resolveOverload } from '../../../dist/query/functions/overloads.js';

const CONTEXT = { timeZone: UTC, nowUs: 0 };
/** Two of these are more than one value may hold. */
const LARGE = 'x'.repeat(33 * 1024 * 1024);
const DEEPEST = '['.repeat(1000) + ']'.repeat(1000);

/** An aggregate is given the arguments as two rows. */
function call(name, typeNames, ...args) {
  const candidates = [...ARRAY_FUNCTIONS, ...JSON_FUNCTIONS, ...AGGREGATES].filter(
    (entry) => entry.name === name,
  );
  const types = typeNames.split(' ').map(typeByName);
  const { callee, parameters } = resolveOverload(candidates, types, false);
  const bound = callee.bind(parameters, CONTEXT);
  if (callee.kind === 'scalar') return bound(CONTEXT, ...args);
  return bound.finish(bound.step(bound.step(bound.start(), ...args), ...args));
}

t.test('no function builds a value past the size limit', async (t) => {
  for (const [name, ...rest] of [
    ['array_fill', 'text _int4', LARGE, [2]],
    ['array_fill', 'int4 _int4', 1, [3000, 3000]],
    ['array_append', '_text text', [LARGE], LARGE],
    ['array_cat', '_text _text', [LARGE], [LARGE]],
    ['array_replace', '_text text text', ['a', 'a'], 'a', LARGE],
    ['array_to_string', '_int4 text', [1, 2, 3], LARGE],
    ['json_build_array', 'text text', LARGE, LARGE],
    ['||', 'jsonb jsonb', `"${LARGE}"`, `"${LARGE}"`],
    ['jsonb_pretty', 'jsonb', DEEPEST.replace('[]', `[${Array(20_000).fill(0).join(', ')}]`)],
    ['string_agg', 'text text', LARGE, ','],
    ['array_agg', 'text', LARGE],
    ['json_agg', 'text', LARGE],
  ]) {
    t.throws(() => call(name, ...rest), { code: '54000' }, name);
  }
});

t.test('no function builds JSON too deep to be read again', async (t) => {
  for (const [name, ...rest] of [
    ['json_build_array', 'json', DEEPEST],
    ['jsonb_build_object', 'text jsonb', 'k', DEEPEST],
    ['array_to_json', '_json', [DEEPEST]],
    ['jsonb_set', 'jsonb _text jsonb', '{}', ['k'], DEEPEST],
    ['json_agg', 'json', DEEPEST],
  ]) {
    t.throws(() => call(name, ...rest), { code: '54001' }, name);
  }
  t.equal(call('#-', 'jsonb _text', DEEPEST, Array(999).fill('0')), DEEPEST.slice(1, -1));
});
