import type { RoleDefinition } from './role.js';
import type { TableDefinition } from './table.js';

export interface DatabaseDefinition {
  readonly id: number;
  readonly name: string;
  /** Absent, the first superuser owns it; so too for relations. */
  readonly ownerId?: number;
  readonly comment?: string;
}

export interface ViewColumn {
  /** Counts from 1. */
  readonly id: number;
  readonly name: string;
  readonly typeOid: number;
  readonly typeModifier?: number;
  readonly comment?: string;
}

/** A relation as a view's text knew it, so that the text keeps its meaning through later changes. */
export interface ViewSource {
  /** The name as the text has it, its parts joined by dots. */
  readonly written: string;
  readonly relationId: number;
  readonly columns: readonly { readonly id: number; readonly name: string }[];
  readonly usedColumnIds: readonly number[];
}

export interface ViewDefinition {
  readonly kind: 'view';
  readonly id: number;
  readonly name: string;
  readonly columns: readonly ViewColumn[];
  /** The query, as it was written. */
  readonly sql: string;
  readonly sources: readonly ViewSource[];
  readonly ownerId?: number;
  readonly comment?: string;
}

/** How far an incremental view has followed its table. */
export interface ViewProgress {
  /** The table's change mark, and how far retention had come, at the last refresh; `null` before the first. */
  readonly mark: {
    readonly storageId: number;
    readonly value: number;
    readonly horizonUs: number | null;
  } | null;
  /** What retention had already dropped by the first refresh, and so no bucket ever held. */
  readonly firstHorizonUs: number | null;
  /** How far retention had come in storage that the table has since left, as TRUNCATE makes it. */
  readonly keptBeforeUs: number | null;
}

export interface MaterializedView {
  readonly sql: string;
  /** The zone in which its text was written, and so in which its literals are read. */
  readonly timeZone?: string;
  readonly sources: readonly ViewSource[];
  readonly refresh: 'manual' | 'incremental' | { readonly everyUs: number };
  readonly populated: boolean;
  /** Of an incremental one. */
  readonly progress?: ViewProgress;
}

export type RelationDefinition = TableDefinition | ViewDefinition;

/** What SQL calls a relation. */
export function kindOf(relation: RelationDefinition): 'table' | 'view' | 'materialized view' {
  return relation.kind === 'table' && relation.view ? 'materialized view' : relation.kind;
}

/** The relations that its query reads, if it has one. */
export function sourcesOf(relation: RelationDefinition): readonly ViewSource[] {
  return (relation.kind === 'view' ? relation : relation.view)?.sources ?? [];
}

export interface TableSize {
  /** Rows that are written again count again until they are compacted. */
  readonly rowCount: number;
  readonly sizeBytes: number;
}

/** What exists, as the store or one transaction sees it. Ids are the OIDs that clients see. */
export interface Definitions {
  /** Differs whenever anything below may, sizes aside. */
  readonly version: unknown;
  roles(): readonly RoleDefinition[];
  databases(): DatabaseDefinition[];
  findDatabase(name: string): DatabaseDefinition | undefined;
  relations(database: string): RelationDefinition[];
  findRelation(database: string, name: string): RelationDefinition | undefined;
  relationById(id: number): RelationDefinition | undefined;
  sizeOf(table: TableDefinition): TableSize;
  /** The last value that a sequence gave, or `undefined` if it has given none. */
  sequenceValue(id: number): number | undefined;
}

/** A relation's id is followed by two more, for its row type and for that type's array. */
export const IDS_PER_RELATION = 3;
