// Builders for the tables of functions. Each infers its implementation's TypeScript types from the
// SQL types beside it, and makes a strict, non-volatile entry.
import type { Datum, SqlType, Value } from '../../../catalog/types/sql-type.js';
import type { CallContext, Evaluate, ScalarFunction } from '../scalar-function.js';

type Types = readonly SqlType[];
type Arguments<P extends Types> = {
  -readonly [K in keyof P]: P[K] extends SqlType<infer T> ? T : never;
};
type Body<P extends Types, R> = (context: CallContext, ...args: Arguments<P>) => NoInfer<R> | null;

/** A function that is set up once for each place where it is called, and may keep state there. */
export function prepared<const P extends Types, R extends Datum>(
  name: string,
  parameters: P,
  result: SqlType<R>,
  bind: (types: Types) => Body<P, R>,
): ScalarFunction {
  return {
    kind: 'scalar',
    name,
    parameters,
    result,
    strict: true,
    volatile: false,
    bind: bind as unknown as (types: Types) => Evaluate,
  };
}

/** A function that depends on the connection, such as on its time zone. */
export function contextual<const P extends Types, R extends Datum>(
  name: string,
  parameters: P,
  result: SqlType<R>,
  body: Body<P, R>,
): ScalarFunction {
  return prepared(name, parameters, result, () => body);
}

/** A function of its arguments alone. */
export function pure<const P extends Types, R extends Datum>(
  name: string,
  parameters: P,
  result: SqlType<R>,
  body: (...args: Arguments<P>) => NoInfer<R> | null,
): ScalarFunction {
  const compute = body as unknown as (...args: Value[]) => Value;
  // The usual numbers of arguments are passed on without building an array for each row.
  const evaluate: Evaluate =
    parameters.length === 1
      ? (_, a) => compute(a)
      : parameters.length === 2
        ? (_, a, b) => compute(a, b)
        : (_, ...args) => compute(...args);
  return { ...contextual(name, parameters, result, () => null), bind: () => evaluate };
}

/** One function under its own name and others. */
export function alsoNamed(names: readonly string[], entry: ScalarFunction): ScalarFunction[] {
  return [entry, ...names.map((name) => ({ ...entry, name }))];
}

/** Caches the work on an argument that is nearly always a constant: a pattern, unit or zone. */
export function rememberLast<T>(compute: (text: string) => T): (text: string) => T {
  let last: { readonly text: string; readonly result: T } | undefined;
  return (text) => {
    if (last?.text !== text) last = { text, result: compute(text) };
    return last.result;
  };
}

/** As `rememberLast`, for a pattern and its flags or its escape character. */
export function rememberLastPair<T>(
  compute: (text: string, option: string) => T,
): (text: string, option: string) => T {
  const withOption = rememberLast((option) => rememberLast((text) => compute(text, option)));
  return (text, option) => withOption(option)(text);
}

/** One entry for each number of arguments, from `required` up to all of them. */
export function withOptional(required: number, entry: ScalarFunction): ScalarFunction[] {
  return Array.from({ length: entry.parameters.length - required + 1 }, (_, extra) => ({
    ...entry,
    parameters: entry.parameters.slice(0, required + extra),
  }));
}
