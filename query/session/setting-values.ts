// The kinds of value that settings take. Each says how a value is read and how it is described.
import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import type { SettingFacts } from '../../catalog/system/source.js';

type Accept = NonNullable<SettingFacts['accept']>;

export type ValueKind = Pick<SettingFacts, 'type' | 'choices' | 'range' | 'unit'> & {
  readonly accept: Accept;
};

const MAX_INT32 = 2 ** 31 - 1;

const BOOLEAN_WORDS = new Map([
  ...['on', 'true', 'tru', 'tr', 't', 'yes', 'ye', 'y', '1'].map((w) => [w, 'on'] as const),
  ...['off', 'of', 'false', 'fals', 'fal', 'fa', 'f', 'no', 'n', '0'].map(
    (w) => [w, 'off'] as const,
  ),
]);

export const BOOLEAN: ValueKind = {
  type: 'bool',
  accept: (value) => BOOLEAN_WORDS.get(value.toLowerCase()),
};

export function text(accept: Accept = (value) => value): ValueKind {
  return { type: 'string', accept };
}

/** Where `on` and `off` are among the choices, they take every spelling of a boolean. */
export function oneOf(...choices: string[]): ValueKind {
  const accept: Accept = (value) => {
    const word = value.toLowerCase();
    return choices.find((choice) => choice === word || choice === BOOLEAN_WORDS.get(word));
  };
  return { type: 'enum', choices, accept };
}

export function integer(minimum: number, maximum: number): ValueKind {
  const accept: Accept = (value) => {
    const number = /^[+-]?\d+$/.test(value.trim()) ? Number(value) : NaN;
    return number >= minimum && number <= maximum ? String(number) : undefined;
  };
  return { type: 'integer', range: [minimum, maximum], accept };
}

/** Largest first. */
const UNITS_MS = new Map([
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
  ['ms', 1],
  ['us', 0.001],
]);

/** Reads `1500`, `2.5s` or `1 min` as whole milliseconds; `NaN` for any other text. */
export function durationMs(value: string): number {
  const match = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)$/.exec(value.trim());
  if (match === null) return NaN;
  return Math.round(Number(match[1]) * (UNITS_MS.get(match[2] || 'ms') ?? NaN));
}

export const DURATION: ValueKind = {
  type: 'integer',
  range: [0, MAX_INT32],
  unit: { name: 'ms', count: durationMs },
  accept(value, name) {
    const ms = durationMs(value);
    if (ms < 0 || ms > MAX_INT32) {
      const range = `the valid range for parameter "${name}" (0 .. ${MAX_INT32})`;
      throw new SydraError(SqlState.invalidParameterValue, `${ms} ms is outside ${range}`);
    }
    if (ms === 0) return '0';
    const largest = [...UNITS_MS].find(([, unitMs]) => ms % unitMs === 0);
    return largest && `${ms / largest[1]}${largest[0]}`;
  },
};

/** For a setting of which only some valid values are built: others are refused, never ignored. */
export function only(kind: ValueKind, built: RegExp): ValueKind {
  const accept: Accept = (value, name) => {
    const canonical = kind.accept(value, name);
    if (canonical === undefined || built.test(canonical)) return canonical;
    throw unsupported(`${name} = '${value}'`);
  };
  return { ...kind, accept };
}

/** Text of which each built value, named by its canonical form, has several spellings. */
export function spelled(spellings: Readonly<Record<string, RegExp>>): ValueKind {
  return text((value, name) => {
    const canonical = Object.keys(spellings).find((each) => spellings[each].test(value));
    if (canonical === undefined) throw unsupported(`${name} = '${value}'`);
    return canonical;
  });
}
