import type { Span } from '../../catalog/errors.js';
import type { ColumnRole, DownsamplingTier } from '../../catalog/table.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { Expression, SortKey, TypeName } from './expression.js';
import type { ColumnName } from './modification.js';
import type { Query, RelationName } from './query.js';

export interface ColumnSpec extends ColumnName {
  readonly type: TypeName;
  readonly notNull: boolean;
  readonly default: Expression | null;
  readonly identity: {
    readonly always: boolean;
    readonly start?: number;
    readonly increment?: number;
  } | null;
}

export interface KeySpec {
  readonly kind: 'key';
  readonly name: string | null;
  readonly columns: readonly string[];
  readonly form: 'primary' | 'unique' | 'index';
  readonly nullsDistinct: boolean;
}

export type ConstraintSpec =
  | KeySpec
  | { readonly kind: 'check'; readonly name: string | null; readonly condition: Expression };

export type Alteration =
  | {
      readonly kind: 'addColumn';
      readonly column: ColumnSpec;
      readonly ifNotExists: boolean;
      readonly constraints: readonly ConstraintSpec[];
    }
  | {
      readonly kind: 'dropColumn';
      readonly name: string;
      readonly ifExists: boolean;
      readonly cascade: boolean;
    }
  | { readonly kind: 'renameColumn'; readonly name: string; readonly newName: string }
  | { readonly kind: 'setDefault'; readonly name: string; readonly value: Expression | null }
  | { readonly kind: 'setNotNull'; readonly name: string; readonly notNull: boolean }
  | { readonly kind: 'addConstraint'; readonly constraint: ConstraintSpec }
  | { readonly kind: 'dropConstraint'; readonly name: string; readonly ifExists: boolean }
  | { readonly kind: 'setOptions'; readonly options: readonly TableOption[] }
  | { readonly kind: 'rename'; readonly newName: string };

export type AlterationOf<K extends Alteration['kind']> = Extract<Alteration, { kind: K }>;

export type ObjectKind = 'table' | 'view' | 'materialized view' | 'index';

/** One of WITH (…) or SET (…). For RESET the value is `null`. */
export interface TableOption {
  readonly name: string;
  readonly value: string | null;
  readonly span: Span;
}

export interface SeriesColumn extends ColumnName {
  readonly role: ColumnRole;
  readonly type: SqlType;
}

interface Kinds {
  createDatabase: { name: string };
  dropDatabase: { name: string; ifExists: boolean };
  createTable: {
    name: RelationName;
    ifNotExists: boolean;
    columns: readonly ColumnSpec[];
    constraints: readonly ConstraintSpec[];
    options: readonly TableOption[];
  };
  createTableAs: {
    name: RelationName;
    ifNotExists: boolean;
    columnNames: readonly string[];
    options: readonly TableOption[];
    query: Query;
    withData: boolean;
  };
  createView: {
    name: RelationName;
    replace: boolean;
    columnNames: readonly string[];
    query: Query;
    sql: string;
  };
  createMaterializedView: Kinds['createTableAs'] & { sql: string };
  refresh: { name: RelationName; withData: boolean };
  createSeriesType: {
    name: RelationName;
    ifNotExists: boolean;
    columns: readonly SeriesColumn[];
    shards?: number;
    retentionUs?: number;
    partitionWidthUs?: number;
  };
  /** With no tiers, it drops the policy. */
  setDownsampling: { name: RelationName; tiers: readonly DownsamplingTier[] };
  createExtension: { name: string };
  createIndex: {
    name: string | null;
    table: RelationName;
    ifNotExists: boolean;
    method: string;
    parts: readonly SortKey[];
    where: Expression | null;
    /** Set for a unique index, which becomes the table's key. */
    unique: { readonly nullsDistinct: boolean } | null;
  };
  alter: {
    object: ObjectKind;
    name: RelationName;
    ifExists: boolean;
    alterations: readonly Alteration[];
  };
  drop: { object: ObjectKind; names: readonly RelationName[]; ifExists: boolean; cascade: boolean };
  truncate: { names: readonly RelationName[]; restartIdentity: boolean };
  /** For a column or a constraint, `member` is its name and `name` is its table's. */
  comment: {
    object: ObjectKind | 'column' | 'constraint' | 'database';
    name: RelationName;
    member: string;
    text: string | null;
  };
}

interface Node<K> {
  readonly kind: K;
}

export type DefinitionOf<K extends keyof Kinds> = Node<K> & Readonly<Kinds[K]>;

/** A statement that changes what exists. */
export type Definition = { [K in keyof Kinds]: DefinitionOf<K> }[keyof Kinds];
