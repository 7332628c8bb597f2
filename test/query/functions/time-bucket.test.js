import fc from 'fast-check';
import t from 'tap';
import { findTimeZone, UTC } from '../../../dist/catalog/time/time-zone.js';
import { TIMESTAMPTZ, typeByName } from '../../../dist/catalog/types/index.js';
import { resolveOverload } from '../../../dist/query/functions/overloads.js';
import { TIME_BUCKETS } from '../../../dist/query/functions/series/time-bucket.js';
import { SCALAR_FUNCTIONS } from '../../../dist/query/functions/scalars/index.js';

const RUNS = { seed: 15, numRuns: 300 };
const HOUR_US = 3_600_000_000;
const IN_UTC = { timeZone: UTC, nowUs: 0 };

/** Arguments are written `text::type`. `at` calls again with another timestamp. */
function prepare(name, literals, context = IN_UTC) {
  const parts = literals.map((literal) => literal.split('::'));
  // The form with a zone has defaults, which the validator fills in.
  if (name === 'time_bucket' && parts[2]?.length === 1) while (parts.length < 5) parts.push([null]);
  const types = parts.map(([, type = 'unknown']) => typeByName(type));
  const candidates = [...SCALAR_FUNCTIONS, ...TIME_BUCKETS].filter((entry) => entry.name === name);
  const { callee, parameters, result } = resolveOverload(candidates, types, false);
  const args = parts.map(([text], index) =>
    text === null ? null : parameters[index].parse(text, context),
  );
  const evaluate = callee.bind(parameters);
  return {
    text: () => result.format(evaluate(context, ...args), context),
    at: (timeUs) => evaluate(context, ...args.with(1, timeUs)),
    grid: () => callee.timeGrid(context, args.with(1, undefined)),
  };
}

t.test('buckets start where they should', async (t) => {
  for (const [expected, ...args] of [
    ['2023-09-09 22:00:00+00', '1 hour', '2023-09-09 22:53:20Z::timestamptz'],
    ['1969-12-31 23:55:00', '5 min', '1969-12-31 23:59:59.999999::timestamp'],
    ['2024-02-26', '1 week', '2024-03-03::date'],
    ['2024-04-01', '3 months', '2024-06-30::date'],
    ['1998-01-01', '2 years', '1999-12-31::date'],
    ['2024-02-25', '1 week', '2024-03-02::date', '2017-12-31::date'],
    ['2023-12-31 06:00:00', '1 day', '2024-01-01 05:00::timestamp', '6 hours::interval'],
    ['2024-11-03 04:00:00+00', '1 day', '2024-11-04 04:59Z::timestamptz', 'America/New_York'],
    ['2024-11-03 05:00:00+00', '1 hour', '2024-11-03 05:30Z::timestamptz', 'America/New_York'],
    ['2024-11-03 06:00:00+00', '1 hour', '2024-11-03 06:30Z::timestamptz', 'America/New_York'],
    ['2024-11-03 04:00:00+00', '1 day', '2024-11-03 12:00Z::timestamptz', 'America/Havana'],
    ['2024-03-10 05:00:00+00', '1 day', '2024-03-10 12:00Z::timestamptz', 'America/Havana'],
    ['infinity', '1 day', 'infinity::timestamptz'],
    ['-10', '10::int4', '-1::int4'],
    ['13', '10::int8', '22::int8', '3::int8'],
  ]) {
    t.equal(prepare('time_bucket', args).text(), expected, args.join(', '));
  }
});

t.test('a bad width is refused, and gives no grid', async (t) => {
  for (const [width, code] of [
    ['0', '22023'],
    ['-1 month', '22023'],
    ['1 month 1 day', '0A000'],
  ]) {
    const call = prepare('time_bucket', [width, 'epoch::timestamptz']);
    t.throws(call.text, { code });
    t.equal(call.grid(), undefined);
  }
});

t.test('around clock changes no bucket starts after its row, or outside itself', async (t) => {
  const changes = fc.constantFrom(
    ['America/New_York', '2024-03-10 07:00Z'],
    ['America/New_York', '2024-11-03 06:00Z'],
    ['America/Havana', '2024-03-10 05:00Z'],
    ['America/Havana', '2024-11-03 05:00Z'],
    ['Australia/Lord_Howe', '2024-04-06 15:00Z'],
    ['Pacific/Apia', '2011-12-30 10:00Z'],
  );
  const widths = fc.constantFrom(
    '7 min',
    '50 min',
    '1 hour',
    '2 hours',
    '1 day',
    '1 week',
    '1 mon',
  );
  const minutes = fc.integer({ min: -200, max: 200 });
  const property = fc.property(changes, widths, minutes, ([zone, change], width, minute) => {
    const { at } = prepare('time_bucket', [width, 'epoch::timestamptz', zone]);
    const timeUs = TIMESTAMPTZ.parse(change, IN_UTC) + minute * 60_000_000;
    return at(timeUs) <= timeUs && at(at(timeUs)) === at(timeUs);
  });
  t.doesNotThrow(() => fc.assert(property, { ...RUNS, numRuns: 3000 }));
});

t.test('the result does not change within a bucket of the hinted grid', async (t) => {
  const context = { timeZone: findTimeZone('5.75'), nowUs: 0 };
  const time = 'epoch::timestamptz';
  for (const [name, ...args] of [
    ['time_bucket', '7 min', time],
    ['time_bucket', '1 week', time, '2017-12-31 01:02::timestamptz'],
    ['time_bucket', '1 month', time, '-90 min::interval'],
    ['time_bucket', '1 day', time, 'UTC+3'],
    ['time_bucket', '1 year', time, 'UTC+3', '2001-04-01 12:00::timestamptz'],
    ['date_bin', '11 hours', time, '2001-02-03 04:05::timestamptz'],
    ['date_trunc', 'hour', time],
    ['date_trunc', 'week', time],
    ['date_trunc', 'month', 'epoch::timestamp'],
  ]) {
    const { at, grid } = prepare(name, args, context);
    const { widthUs, originUs } = grid();
    const property = fc.property(fc.integer({ min: -500_000, max: 500_000 }), (hours) => {
      const start = originUs + Math.floor((hours * HOUR_US) / widthUs) * widthUs;
      return at(start) === at(start + widthUs - 1);
    });
    t.doesNotThrow(() => fc.assert(property, RUNS), `${name}(${args.join(', ')})`);
  }
  t.equal(prepare('time_bucket', ['1 day', time, 'Europe/Berlin']).grid(), undefined);
});
