// Chooses among functions or operators of one name, by the rules of PostgreSQL's manual
// ("Type Conversion").
import { ANY, ANYARRAY, RECORD, UNKNOWN } from '../../catalog/types/index.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { castsImplicitly } from './casts.js';
import { bindPolymorphicTypes, concreteType, isPolymorphic } from './polymorphism.js';
import type { Signature } from './scalar-function.js';

export interface Resolution<F extends Signature> {
  readonly callee: F;
  /** For each argument, the type to cast it to. */
  readonly parameters: readonly SqlType[];
  readonly result: SqlType;
}

type Types = readonly SqlType[];

/** A signature with one parameter for each argument. */
interface Candidate<F extends Signature> {
  readonly callee: F;
  readonly parameters: Types;
}

function findExact<F extends Signature>(candidates: readonly F[], types: Types): F | undefined {
  for (const candidate of candidates) {
    const { parameters } = candidate;
    if (parameters.length !== types.length) continue;
    let index = 0;
    while (index < types.length && parameters[index] === types[index]) index++;
    if (index === types.length) return candidate;
  }
  return undefined;
}

/** An operator's untyped side is first tried as the type of its other side. */
function mirrorUnknown(types: Types): Types {
  if (types.length !== 2) return types;
  const [left, right] = types;
  return left === UNKNOWN ? [right, right] : right === UNKNOWN ? [left, left] : types;
}

function spread({ parameters, variadic }: Signature, count: number): Types | undefined {
  if (parameters.length === count) return parameters;
  if (!variadic || count < parameters.length) return undefined;
  const last = parameters.length - 1;
  return Array.from({ length: count }, (_, index) => parameters[Math.min(index, last)]);
}

function accepts(parameters: Types, types: Types): boolean {
  let needsBinding = false;
  for (const [index, parameter] of parameters.entries()) {
    if (isPolymorphic(parameter)) needsBinding = true;
    else if (parameter !== ANY && !castsImplicitly(types[index], parameter)) return false;
  }
  return !needsBinding || bindPolymorphicTypes(parameters, types) !== undefined;
}

/** Keeps the candidates that suit the most typed arguments. */
function keepBest<F extends Signature>(
  candidates: readonly Candidate<F>[],
  types: Types,
  suits: (parameter: SqlType, type: SqlType) => boolean,
): readonly Candidate<F>[] {
  if (candidates.length === 1) return candidates;
  const scores = candidates.map(
    ({ parameters }) =>
      types.filter((type, index) => type !== UNKNOWN && suits(parameters[index], type)).length,
  );
  const best = Math.max(...scores);
  return candidates.filter((_, index) => scores[index] === best);
}

/** An untyped argument leans to strings, or else to the only category on offer. */
function narrowByCategory<F extends Signature>(
  candidates: readonly Candidate<F>[],
  types: Types,
): readonly Candidate<F>[] {
  let kept = candidates;
  for (const [index, type] of types.entries()) {
    if (type !== UNKNOWN) continue;
    const offered = candidates.map(({ parameters }) => parameters[index]);
    const categories = new Set(offered.map(({ category }) => category));
    if (categories.size > 1 && !categories.has('S')) return candidates;
    const category = categories.has('S') ? 'S' : offered[0].category;
    const preferred = offered.some((offer) => offer.category === category && offer.preferred);
    kept = kept.filter(
      ({ parameters }) =>
        parameters[index].category === category && parameters[index].preferred === preferred,
    );
  }
  return kept.length > 0 ? kept : candidates;
}

/** The last resort: if all typed arguments have one type, the untyped are taken to have it too. */
function narrowByKnownType<F extends Signature>(
  candidates: readonly Candidate<F>[],
  types: Types,
): readonly Candidate<F>[] {
  const [known, ...others] = new Set(types.filter((type) => type !== UNKNOWN));
  if (known === undefined || others.length > 0) return candidates;
  const assumed = types.map(() => known);
  return candidates.filter(({ parameters }) => accepts(parameters, assumed));
}

/** A cast would lose a record's fields, or a vector's first subscript. */
function takesAsItIs(parameter: SqlType, type: SqlType): boolean {
  if (parameter === RECORD) return type.fields !== undefined;
  return parameter === ANY || (parameter === ANYARRAY && type.isVector === true);
}

function instantiate<F extends Signature>(
  { callee, parameters }: Candidate<F>,
  types: Types,
): Resolution<F> | 'none' {
  const bindings = bindPolymorphicTypes(parameters, types);
  if (!bindings) return 'none';
  return {
    callee,
    parameters: parameters.map((parameter, index) =>
      takesAsItIs(parameter, types[index]) ? types[index] : concreteType(parameter, bindings),
    ),
    result: concreteType(callee.result, bindings),
  };
}

/** Raises `42804` if only untyped literals are given for a polymorphic type. */
export function resolveOverload<F extends Signature>(
  candidates: readonly F[],
  argumentTypes: readonly SqlType[],
  isOperator: boolean,
): Resolution<F> | 'none' | 'ambiguous' {
  const exact = findExact(candidates, isOperator ? mirrorUnknown(argumentTypes) : argumentTypes);
  if (exact) return { callee: exact, parameters: exact.parameters, result: exact.result };

  const viable: Candidate<F>[] = [];
  for (const callee of candidates) {
    const parameters = spread(callee, argumentTypes.length);
    if (parameters && accepts(parameters, argumentTypes)) viable.push({ callee, parameters });
  }
  if (viable.length === 0) return 'none';

  let best = keepBest(viable, argumentTypes, (parameter, type) => parameter === type);
  best = keepBest(
    best,
    argumentTypes,
    (parameter, type) =>
      parameter === type || (parameter.preferred && parameter.category === type.category),
  );
  if (best.length > 1) best = narrowByCategory(best, argumentTypes);
  if (best.length > 1) best = narrowByKnownType(best, argumentTypes);
  return best.length === 1 ? instantiate(best[0], argumentTypes) : 'ambiguous';
}
