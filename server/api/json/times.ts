// Times travel as decimal text from end to end, since a double can't hold 19 digits.
import { z } from 'zod';
import type { Int64 } from '../../../catalog/types/sql-type.js';
import { compareInstants, type Instant, type Window } from '../../../query/series/points.js';
import { MAX_TIME_US } from '../../../storage/row-key.js';
import { badParameter, DATABASE_QUERY } from '../../http/parameters.js';
import { RawJson } from './json-text.js';

/** How many digits of a count of nanoseconds lie below each unit. */
const FRACTION_DIGITS = { s: 9, ms: 6, us: 3, ns: 0 } as const;

export type Precision = keyof typeof FRACTION_DIGITS;

interface HasPrecision {
  readonly precision?: Precision;
}

const PRECISIONS = Object.keys(FRACTION_DIGITS) as Precision[];
const MAX_TIME_NS = BigInt(MAX_TIME_US) * 1000n;
const DECIMAL = /^(-?\d{1,30})(?:\.(\d{1,30}))?(?:[eE]([-+]?\d{1,3}))?$/;
const RFC_3339 = z.iso.datetime({ offset: true });

export const PRECISION = z
  .enum(PRECISIONS)
  .optional()
  .describe('The unit of times that are numbers, in the request and its answer. The default is s.');

export const TIMED_QUERY = DATABASE_QUERY.extend({ precision: PRECISION });

/** A time as text, which `Clock` reads once the precision is known. */
export const TIME = z
  .preprocess(
    (value) => (value instanceof RawJson ? value.text : value),
    z.custom<string>(
      (text) =>
        typeof text === 'string' && (DECIMAL.test(text) || RFC_3339.safeParse(text).success),
      {
        error: ({ input }) =>
          input === undefined ? undefined : 'must be a number or an RFC 3339 time',
      },
    ),
  )
  .meta({
    type: ['number', 'string'],
    description: 'Since 1970, in the unit of `precision`; or a string of that, or of RFC 3339.',
  });

/** Reads and writes times in one precision. */
export class Clock {
  private readonly digits: number;

  constructor(private readonly precision: Precision = 's') {
    this.digits = FRACTION_DIGITS[precision];
  }

  /** `name` is the key that gave the time, for the error if no point could have such a time. */
  instant(text: string, name: string): Instant {
    const timeNs = this.nanosecondsOf(text);
    if (timeNs >= -MAX_TIME_NS && timeNs <= MAX_TIME_NS) return instantOf(timeNs);
    // The unit in which the count falls between the years 2001 and 2096.
    const meant = PRECISIONS.find((unit) => {
      const countNs = Number(text) * 10 ** FRACTION_DIGITS[unit];
      return countNs >= 1e18 && countNs < 4e18;
    });
    throw badParameter(
      `"${name}" is outside the years 1685 to 2254 with precision=${this.precision}` +
        (meant === undefined ? '' : `; it looks like it needs precision=${meant}`),
    );
  }

  /** A range may reach as far out as it likes, or lack an end, but must not lie beyond all points. */
  window(start: string | undefined, end: string | undefined, names = ['start', 'end']): Window {
    const from =
      start === undefined || this.nanosecondsOf(start) < -MAX_TIME_NS ? undefined : start;
    const to = end === undefined || this.nanosecondsOf(end) > MAX_TIME_NS ? undefined : end;
    const window = {
      start: from === undefined ? instantOf(-MAX_TIME_NS) : this.instant(from, names[0]),
      end: to === undefined ? instantOf(MAX_TIME_NS) : this.instant(to, names[1]),
    };
    if (compareInstants(window.start, window.end) <= 0) return window;
    throw badParameter(`"${names[0]}" is after "${names[1]}"`);
  }

  /** A JSON number, with as much of a fraction as it takes to be exact. */
  format(timeUs: Int64, nanoseconds = 0): string {
    if (timeUs < 0) {
      const sizeUs = -BigInt(timeUs) - (nanoseconds > 0 ? 1n : 0n);
      return `-${this.format(sizeUs, (1000 - nanoseconds) % 1000)}`;
    }
    const unitUs = 10 ** (this.digits - 3);
    if (nanoseconds === 0 && unitUs >= 1 && typeof timeUs === 'number' && timeUs % unitUs === 0)
      return String(timeUs / unitUs);
    const all = `${timeUs}${String(nanoseconds).padStart(3, '0')}`.padStart(10, '0');
    const point = all.length - this.digits;
    const whole = all.slice(0, point).replace(/^0+(?=\d)/, '');
    const fraction = all.slice(point).replace(/0+$/, '');
    return fraction === '' ? whole : `${whole}.${fraction}`;
  }

  json({ timeUs, nanoseconds }: Instant): RawJson {
    return new RawJson(this.format(timeUs, nanoseconds));
  }

  /** Of text that `TIME` has passed. */
  nanosecondsOf(text: string): bigint {
    const decimal = DECIMAL.exec(text);
    if (decimal === null) {
      const fraction = /\.(\d+)/.exec(text)?.[1] ?? '';
      const wholeMs = Date.parse(text.replace(/\.\d+/, ''));
      return BigInt(wholeMs) * 1_000_000n + BigInt(fraction.padEnd(9, '0').slice(0, 9));
    }
    const [, whole, fraction = '', exponent = '0'] = decimal;
    const shift = this.digits + Number(exponent) - fraction.length;
    const [count, scale] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
    return shift >= 0 ? count * scale : count / scale;
  }
}

function instantOf(timeNs: bigint): Instant {
  const nanoseconds = ((timeNs % 1000n) + 1000n) % 1000n;
  return { timeUs: Number((timeNs - nanoseconds) / 1000n), nanoseconds: Number(nanoseconds) };
}

/** The precision may be in the body or in the query string. */
export function clockOf(call: { query: HasPrecision; body?: HasPrecision }): Clock {
  const [inQuery, inBody] = [call.query.precision, call.body?.precision];
  if (inQuery === undefined || inBody === undefined || inQuery === inBody)
    return new Clock(inBody ?? inQuery);
  throw badParameter('"precision" and ?precision= disagree');
}
