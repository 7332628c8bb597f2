import { INTERNAL_LANGUAGE, OWNER } from '../built-in-objects.js';
import type { Routine } from '../routines.js';
import { formatTypeEntry } from '../type-names.js';
import { type Contents, rowsOf } from './rows.js';

const KINDS = {
  scalar: 'f',
  table: 'f',
  fill: 'f',
  procedure: 'f',
  aggregate: 'a',
  window: 'w',
} as const;

/** `pg_proc` lists a variadic parameter as the array that it gathers, where there is one. */
function parameterOids({ parameters, variadic }: Routine): number[] {
  const last = variadic ? parameters.length - 1 : -1;
  return parameters.map((type, index) => (index === last && type.arrayOid) || type.oid);
}

export const ROUTINES: Contents = {
  pg_proc: ({ routines }) =>
    rowsOf(routines.functions.all, {
      oid: (f) => f.oid,
      proname: (f) => f.name,
      pronamespace: (f) => f.schema.oid,
      proowner: OWNER.oid,
      prolang: INTERNAL_LANGUAGE.oid,
      procost: 1,
      prorows: (f) => (f.kind === 'table' ? 1000 : 0),
      provariadic: (f) => (f.variadic ? f.parameters[f.parameters.length - 1].oid : 0),
      prokind: (f) => KINDS[f.kind],
      proisstrict: (f) => f.strict,
      proretset: (f) => f.kind === 'table',
      // The registry does not tell immutable functions from stable ones.
      provolatile: (f) => (f.volatile ? 'v' : 's'),
      proparallel: (f) => (f.volatile ? 'u' : 's'),
      pronargs: (f) => f.parameters.length,
      prorettype: (f) => f.result.oid,
      proargtypes: parameterOids,
      prosrc: (f) => f.name,
    }),
  pg_aggregate: ({ routines }) =>
    rowsOf(
      routines.functions.all.filter((f) => f.kind === 'aggregate'),
      {
        aggfnoid: (f) => f.oid,
        aggkind: 'n',
        aggfinalmodify: 'r',
        aggmfinalmodify: 'r',
      },
    ),
  pg_operator: ({ routines }) =>
    rowsOf(routines.operators.all, {
      oid: (o) => o.oid,
      oprname: (o) => o.name,
      oprnamespace: (o) => o.schema.oid,
      oprowner: OWNER.oid,
      oprkind: (o) => (o.parameters.length === 1 ? 'l' : 'b'),
      oprleft: (o) => o.parameters.at(-2)?.oid ?? 0,
      oprright: (o) => o.parameters.at(-1)?.oid,
      oprresult: (o) => o.result.oid,
    }),
  pg_language: () =>
    rowsOf([INTERNAL_LANGUAGE], { oid: (l) => l.oid, lanname: (l) => l.name, lanowner: OWNER.oid }),
  routines: ({ routines, source: { database } }) =>
    rowsOf(routines.functions.all, {
      specific_catalog: database,
      specific_schema: (f) => f.schema.name,
      specific_name: (f) => `${f.name}_${f.oid}`,
      routine_catalog: database,
      routine_schema: (f) => f.schema.name,
      routine_name: (f) => f.name,
      routine_type: (f) => (KINDS[f.kind] === 'f' ? 'FUNCTION' : null),
      data_type: (f) => (f.result.elementOid === 0 ? formatTypeEntry(f.result) : 'ARRAY'),
      type_udt_catalog: database,
      type_udt_schema: (f) => f.result.schema.name,
      type_udt_name: (f) => f.result.name,
      routine_body: 'EXTERNAL',
      external_language: 'INTERNAL',
      security_type: 'INVOKER',
    }),
};
