import type { Definitions } from '../relation.js';
import type { Batch } from '../vector.js';
import { named, type NamedObject, PG_CATALOG, PUBLIC, SCHEMAS } from './built-in-objects.js';
import { isSearched, type QualifiedName } from './qualified-names.js';
import {
  type Attribute,
  type ClassEntry,
  type Constraint,
  entriesOf,
  SYSTEM_CLASSES,
} from './relation-entries.js';
import type { SystemRelation } from './shapes/shape.js';
import { BUILT_IN_TYPES, type TypeEntry } from './type-entries.js';

interface SchemaObject extends NamedObject {
  readonly schema: NamedObject;
  readonly kind: string;
}

interface Searcher {
  readonly searchesPublic: boolean;
}

/** Objects of one kind. Each of its indexes is built when it is first needed. */
export class Directory<T extends SchemaObject> {
  private byOid: Map<number, T> | undefined;
  private readonly bySchema = new Map<string, Map<string, T>>();

  constructor(readonly all: readonly T[]) {}

  get(oid: number): T | undefined {
    if (this.byOid === undefined) {
      this.byOid = new Map();
      for (const each of this.all) this.byOid.set(each.oid, each);
    }
    return this.byOid.get(oid);
  }

  /** Without a schema, it looks in `pg_catalog` and then, if that is searched, in `public`. */
  search({ schema, name }: QualifiedName, { searchesPublic }: Searcher): T | undefined {
    if (schema !== null) return this.find(schema, name);
    const builtIn = this.find(PG_CATALOG.name, name);
    return builtIn ?? (searchesPublic ? this.find(PUBLIC.name, name) : undefined);
  }

  find(schema: string, name: string): T | undefined {
    let byName = this.bySchema.get(schema);
    if (byName === undefined) {
      if (!named(SCHEMAS, schema)) return undefined;
      this.bySchema.set(schema, (byName = new Map<string, T>()));
      for (const each of this.all) {
        // The index that stands for a series key gives way to a table of the same name.
        const isHidden = each.kind === 'i' && byName.has(each.name);
        if (each.schema.name === schema && !isHidden) byName.set(each.name, each);
      }
    }
    return byName.get(name);
  }

  /** Whether its name alone finds it. */
  isVisible({ schema, name }: T, { searchesPublic }: Searcher): boolean {
    if (schema !== PUBLIC) return isSearched(schema);
    return searchesPublic && this.find(PG_CATALOG.name, name) === undefined;
  }
}

/** Everything in one database, at one version of its definitions. */
export class DatabaseObjects {
  readonly classes: Directory<ClassEntry>;
  readonly types: Directory<TypeEntry>;
  readonly constraints: readonly Constraint[];
  /** The rows of the system relations that depend on nothing else. */
  readonly batches = new Map<SystemRelation, Batch>();
  private allAttributes: Attribute[] | undefined;
  private constraintsByOid: Map<number, Constraint> | undefined;

  constructor(definitions: Definitions, database: string) {
    const classes = [...SYSTEM_CLASSES];
    const types = [...BUILT_IN_TYPES];
    const constraints: Constraint[] = [];
    for (const relation of definitions.relations(database)) {
      const entries = entriesOf(relation);
      classes.push(...entries.classes);
      types.push(...entries.types);
      constraints.push(...entries.constraints);
    }
    this.classes = new Directory(classes);
    this.types = new Directory(types);
    this.constraints = constraints;
  }

  get attributes(): readonly Attribute[] {
    if (this.allAttributes === undefined) {
      this.allAttributes = [];
      for (const { attributes } of this.classes.all) this.allAttributes.push(...attributes);
    }
    return this.allAttributes;
  }

  /** Tables and views: the classes that have rows. */
  get relations(): ClassEntry[] {
    return this.classes.all.filter(({ kind }) => kind === 'r' || kind === 'v');
  }

  constraint(oid: number): Constraint | undefined {
    this.constraintsByOid ??= new Map(this.constraints.map((each) => [each.oid, each]));
    return this.constraintsByOid.get(oid);
  }
}

interface Latest {
  readonly version: unknown;
  readonly databases: Map<string, DatabaseObjects>;
}

const latest = new WeakMap<Definitions, Latest>();

/** Shared by all connections that see the same definitions. */
export function objectsOf(definitions: Definitions, database: string): DatabaseObjects {
  const { version } = definitions;
  let known = latest.get(definitions);
  if (known === undefined || known.version !== version) {
    latest.set(definitions, (known = { version, databases: new Map() }));
  }
  let objects = known.databases.get(database);
  if (objects === undefined) {
    known.databases.set(database, (objects = new DatabaseObjects(definitions, database)));
  }
  return objects;
}
