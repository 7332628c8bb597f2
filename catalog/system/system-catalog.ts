import { Rights } from '../role.js';
import type { ObjectNames, RegKind } from '../types/sql-type.js';
import type { Batch } from '../vector.js';
import { named, PG_CATALOG, PUBLIC, SCHEMAS } from './built-in-objects.js';
import { type DatabaseObjects, objectsOf } from './database-objects.js';
import { LOOKUPS } from './object-lookup.js';
import { splitNames } from './qualified-names.js';
import { type RoleEntry, rolesOf } from './role-entries.js';
import { type AllRoutines, routinesOf } from './routines.js';
import { LIVE_CONTENTS, STABLE_CONTENTS } from './rows/index.js';
import { batchOf, NO_ROWS } from './rows/rows.js';
import { findSystemRelation } from './shapes/index.js';
import type { SystemRelation } from './shapes/shape.js';
import type { CatalogSource } from './source.js';
import { formatSqlType, formatTypeEntry } from './type-names.js';

export type { CatalogSource, FunctionSummary, SettingSummary } from './source.js';
export type { SystemRelation };

/** `pg_catalog` and `information_schema`, as one connection sees them. */
export class SystemCatalog implements ObjectNames {
  private path = { text: '', schemas: [] as readonly string[] };

  constructor(readonly source: CatalogSource) {}

  get objects(): DatabaseObjects {
    return objectsOf(this.source.definitions, this.source.database);
  }

  get routines(): AllRoutines {
    return routinesOf(this.source.functions);
  }

  get roles(): readonly RoleEntry[] {
    return rolesOf(this.source);
  }

  get rights(): Rights {
    return new Rights(this.source.definitions, this.source.roleId);
  }

  /** The schemas of `search_path` that exist. `pg_catalog` is searched even if it is not one. */
  get searchPath(): readonly string[] {
    const text = this.source.searchPath();
    if (text !== this.path.text) {
      const names = [...new Set(splitNames(text, ','))];
      this.path = { text, schemas: names.filter((name) => this.schemaExists(name)) };
    }
    return this.path.schemas;
  }

  get searchesPublic(): boolean {
    return this.searchPath.includes(PUBLIC.name);
  }

  /** For the names in a stored definition, whose meaning no later `search_path` changes. */
  withPublicSearched(): SystemCatalog {
    const searchPath = { value: () => PUBLIC.name };
    return new SystemCatalog(Object.create(this.source, { searchPath }) as CatalogSource);
  }

  schemaExists(name: string): boolean {
    return named(SCHEMAS, name) !== undefined;
  }

  findRelation(schema: string | null, name: string): SystemRelation | undefined {
    return findSystemRelation(schema ?? PG_CATALOG.name, name);
  }

  /** Each column is computed when it is first taken from the batch, so take only those needed. */
  rows(relation: SystemRelation): Batch {
    const stable = STABLE_CONTENTS.get(relation.name);
    if (stable === undefined) {
      return batchOf(relation, LIVE_CONTENTS.get(relation.name)?.(this) ?? NO_ROWS);
    }
    const { batches } = this.objects;
    let batch = batches.get(relation);
    if (batch === undefined) batches.set(relation, (batch = batchOf(relation, stable(this))));
    return batch;
  }

  oidOf(kind: RegKind, name: string): number {
    return LOOKUPS[kind].oidOf(this, name);
  }

  nameOf(kind: RegKind, oid: number): string | undefined {
    return LOOKUPS[kind].nameOf(this, oid);
  }

  formatType(oid: number, modifier: number | null): string | undefined {
    const { types } = this.objects;
    const entry = types.get(oid);
    if (entry === undefined) return undefined;
    const name = formatTypeEntry(entry, modifier);
    return types.isVisible(entry, this) ? name : `${entry.schema.name}.${name}`;
  }

  /** The whole store, as JSON. */
  describe(): object {
    const { types, classes } = this.objects;
    return {
      database: this.source.database,
      namespaces: SCHEMAS.map(({ oid, name }) => ({ oid, name })),
      types: types.all.map((type) => ({
        oid: type.oid,
        namespace: type.schema.name,
        name: type.name,
        category: type.category,
        element_oid: type.elementOid,
        array_oid: type.arrayOid,
      })),
      relations: classes.all.map(({ oid, schema, name, kind, attributes }) => ({
        oid,
        namespace: schema.name,
        name,
        kind: { r: 'table', v: 'view', m: 'materialized view', i: 'index', S: 'sequence' }[kind],
        columns: attributes.map((column) => ({
          number: column.number,
          name: column.name,
          type: formatSqlType(column.type, column.modifier),
          type_oid: column.type.oid,
          not_null: column.notNull,
        })),
      })),
    };
  }
}
