// Names to OIDs and back, for each of the `reg*` types.
import { SqlState, type SqlStateCode, SydraError } from '../errors.js';
import { quoteIdentifier } from '../types/identifiers.js';
import type { RegKind } from '../types/sql-type.js';
import { COLLATIONS, named, type NamedObject, SCHEMAS, withOid } from './built-in-objects.js';
import {
  invalidName,
  isSearched,
  parseQualifiedName,
  qualified,
  splitNames,
} from './qualified-names.js';
import type { Routine, Routines } from './routines.js';
import type { SystemCatalog } from './system-catalog.js';
import { formatTypeEntry, parseTypeName } from './type-names.js';

interface Lookup {
  oidOf(catalog: SystemCatalog, text: string): number;
  nameOf(catalog: SystemCatalog, oid: number): string | undefined;
}

function missing(code: SqlStateCode, kind: string, name: string): never {
  throw new SydraError(code, `${kind} "${name}" does not exist`);
}

function checkSchema(schema: string | null): void {
  if (schema !== null && !named(SCHEMAS, schema)) {
    missing(SqlState.invalidSchemaName, 'schema', schema);
  }
}

const CLASSES: Lookup = {
  oidOf(catalog, text) {
    const { classes } = catalog.objects;
    const dotted = splitNames(text, '.')?.join('.') ?? text;
    const whole = dotted.includes('.')
      ? classes.search({ schema: null, name: dotted }, catalog)
      : undefined;
    // A table's name may hold dots, but that never hides a relation in a schema.
    if (whole && !named(SCHEMAS, dotted.split('.')[0])) return whole.oid;
    const { schema, name } = parseQualifiedName(text, catalog.source.database);
    const found = classes.search({ schema, name }, catalog) ?? whole;
    if (found) return found.oid;
    checkSchema(schema);
    return missing(SqlState.undefinedTable, 'relation', dotted);
  },
  nameOf(catalog, oid) {
    const { classes } = catalog.objects;
    const entry = classes.get(oid);
    return (
      entry && (classes.isVisible(entry, catalog) ? quoteIdentifier(entry.name) : qualified(entry))
    );
  },
};

const TYPES: Lookup = {
  oidOf(catalog, text) {
    const { schema, name, isArray } = parseTypeName(text, catalog.source.database);
    checkSchema(schema);
    const entry = catalog.objects.types.search({ schema, name }, catalog);
    const oid = isArray ? entry?.arrayOid : entry?.oid;
    return oid || missing(SqlState.undefinedObject, 'type', name + (isArray ? '[]' : ''));
  },
  nameOf: (catalog, oid) => catalog.formatType(oid, null),
};

function simple(
  kind: string,
  code: SqlStateCode,
  objectsOf: (catalog: SystemCatalog) => readonly NamedObject[],
): Lookup {
  return {
    oidOf(catalog, text) {
      const names = splitNames(text, '.');
      if (kind === 'collation' && names?.length === 2 && names[0] === 'pg_catalog') names.shift();
      if (names?.length !== 1) throw invalidName();
      return named(objectsOf(catalog), names[0])?.oid ?? missing(code, kind, names[0]);
    },
    nameOf(catalog, oid) {
      const object = withOid(objectsOf(catalog), oid);
      return object && quoteIdentifier(object.name);
    },
  };
}

/** By name alone, and by name with parameter types. */
function routines(kind: 'function' | 'operator'): [Lookup, Lookup] {
  const all = (catalog: SystemCatalog): Routines => catalog.routines[`${kind}s`];
  const spell = ({ name }: Routine): string => (kind === 'function' ? quoteIdentifier(name) : name);
  const candidates = (catalog: SystemCatalog, text: string): Routine[] => {
    const { schema, name } = parseQualifiedName(text, catalog.source.database);
    return all(catalog)
      .named(name)
      .filter((each) => (schema === null ? isSearched(each.schema) : each.schema.name === schema));
  };

  const byName: Lookup = {
    oidOf(catalog, text) {
      const found = candidates(catalog, text);
      if (found.length === 0) missing(SqlState.undefinedFunction, kind, text);
      if (found.length === 1) return found[0].oid;
      throw new SydraError(SqlState.ambiguousFunction, `more than one ${kind} named "${text}"`);
    },
    nameOf(catalog, oid) {
      const routine = all(catalog).get(oid);
      if (routine === undefined) return undefined;
      const isPlain = isSearched(routine.schema) && all(catalog).named(routine.name).length === 1;
      return isPlain ? spell(routine) : `${routine.schema.name}.${spell(routine)}`;
    },
  };

  const bySignature: Lookup = {
    oidOf(catalog, text) {
      const [open, close] = [text.indexOf('('), text.trimEnd().length - 1];
      if (open < 0 || text[close] !== ')') {
        const message = `expected a ${open < 0 ? 'left' : 'right'} parenthesis`;
        throw new SydraError(SqlState.invalidTextRepresentation, message);
      }
      const wanted = (text.slice(open + 1, close).match(/(?:[^,(]|\([\d\s,-]*\))+/g) ?? [])
        .filter((type) => !/^(none)?$/i.test(type.trim()))
        .map((type) => TYPES.oidOf(catalog, type));
      const found = candidates(catalog, text.slice(0, open)).find(
        ({ parameters }) => parameters.map((type) => type.oid).join() === wanted.join(),
      );
      return found?.oid ?? missing(SqlState.undefinedFunction, kind, text);
    },
    nameOf(catalog, oid) {
      const routine = all(catalog).get(oid);
      if (routine === undefined) return undefined;
      const types = routine.parameters.map((type) => formatTypeEntry(type));
      if (kind === 'operator' && types.length === 1) types.unshift('NONE');
      const prefix = isSearched(routine.schema) ? '' : `${routine.schema.name}.`;
      return `${prefix}${spell(routine)}(${types.join(',')})`;
    },
  };
  return [byName, bySignature];
}

const [regproc, regprocedure] = routines('function');
const [regoper, regoperator] = routines('operator');

export const LOOKUPS: Readonly<Record<RegKind, Lookup>> = {
  regclass: CLASSES,
  regtype: TYPES,
  regproc,
  regprocedure,
  regoper,
  regoperator,
  regnamespace: simple('schema', SqlState.invalidSchemaName, () => SCHEMAS),
  regrole: simple('role', SqlState.undefinedObject, (catalog) => catalog.roles),
  regcollation: simple('collation', SqlState.undefinedObject, () => COLLATIONS),
};
