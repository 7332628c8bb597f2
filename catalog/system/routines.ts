// Functions and operators, as `pg_proc` and `pg_operator` list them.
import { ANYARRAY, BYTEA, INT4, OID } from '../types/index.js';
import { derivedOid, named, type NamedObject, PG_CATALOG, SCHEMAS } from './built-in-objects.js';
import type { FunctionSummary } from './source.js';
import { BUILT_IN_TYPES, CSTRING, INTERNAL, type TypeEntry, typeEntryOf } from './type-entries.js';
import { formatTypeEntry } from './type-names.js';

export interface Routine extends NamedObject {
  readonly schema: NamedObject;
  readonly kind: FunctionSummary['kind'];
  readonly parameters: readonly TypeEntry[];
  readonly variadic: boolean;
  readonly result: TypeEntry;
  readonly strict: boolean;
  readonly volatile: boolean;
}

const OPERATOR_NAME = /^[-+*/<>=~!@#%^&|`?]+$/;

function routineOf(summary: FunctionSummary): Omit<Routine, 'oid'> {
  const [name, prefix] = summary.name.split('.').reverse();
  const schema = named(SCHEMAS, prefix);
  return {
    name: schema === undefined ? summary.name : name,
    schema: schema ?? PG_CATALOG,
    kind: summary.kind,
    parameters: summary.parameters.map(typeEntryOf),
    variadic: summary.variadic ?? false,
    result: typeEntryOf(summary.result),
    strict: summary.strict ?? false,
    volatile: summary.volatile ?? false,
  };
}

/** SQL can't call these, but drivers choose how to decode a type by their names in `pg_type`. */
function inputAndOutput(): Omit<Routine, 'oid'>[] {
  const types = new Map(BUILT_IN_TYPES.map((type) => [type.ioPrefix, type]));
  types.set('array_', typeEntryOf(ANYARRAY));
  return [...types].flatMap(([prefix, type]) => {
    const takesModifier = /^(array_|record_|numeric_|varchar|bpchar|time|interval_)/.test(prefix);
    const more = takesModifier ? [typeEntryOf(OID), typeEntryOf(INT4)] : [];
    const common = { schema: PG_CATALOG, variadic: false, strict: true, volatile: false };
    return [
      { name: `${prefix}in`, parameters: [CSTRING, ...more], result: type },
      { name: `${prefix}out`, parameters: [type], result: CSTRING },
      { name: `${prefix}recv`, parameters: [INTERNAL, ...more], result: type },
      { name: `${prefix}send`, parameters: [type], result: typeEntryOf(BYTEA) },
    ].map((signature) => ({ kind: 'scalar' as const, ...signature, ...common }));
  });
}

/** Functions, or operators. Each one's OID follows from its signature. */
export class Routines {
  readonly all: Routine[] = [];
  private readonly byOid = new Map<number, Routine>();
  private readonly byName = new Map<string, Routine[]>();

  constructor(routines: readonly Omit<Routine, 'oid'>[]) {
    for (const facts of routines) {
      let oid = derivedOid(`${facts.name}(${facts.parameters.map((type) => type.oid).join()})`);
      while (this.byOid.has(oid)) oid++;
      const routine = { oid, ...facts };
      this.all.push(routine);
      this.byOid.set(oid, routine);
      if (!this.byName.get(facts.name)?.push(routine)) this.byName.set(facts.name, [routine]);
    }
  }

  get(oid: number): Routine | undefined {
    return this.byOid.get(oid);
  }

  named(name: string): readonly Routine[] {
    return this.byName.get(name) ?? [];
  }
}

export interface AllRoutines {
  readonly functions: Routines;
  readonly operators: Routines;
}

const known = new WeakMap<readonly FunctionSummary[], AllRoutines>();

export function routinesOf(summaries: readonly FunctionSummary[]): AllRoutines {
  let routines = known.get(summaries);
  if (routines === undefined) {
    const all = [...summaries.map(routineOf), ...inputAndOutput()];
    routines = {
      functions: new Routines(all.filter(({ name }) => !OPERATOR_NAME.test(name))),
      operators: new Routines(all.filter(({ name }) => OPERATOR_NAME.test(name))),
    };
    known.set(summaries, routines);
  }
  return routines;
}

/** As `pg_get_function_arguments` gives them. */
export function formatParameters({ parameters, variadic }: Routine): string {
  const names = parameters.map((type, index) => {
    const name = formatTypeEntry(type);
    if (!variadic || index < parameters.length - 1) return name;
    return `VARIADIC ${name}${type.arrayOid === 0 ? '' : '[]'}`;
  });
  return names.join(', ');
}
