import type { SydraError } from '../../catalog/errors.js';
import type { TableDefinition } from '../../catalog/table.js';
import { SeriesIndex } from '../series/series-index.js';

export interface Database {
  readonly id: number;
  readonly name: string;
  readonly tables: Map<string, Table>;
}

export interface Table {
  readonly databaseId: number;
  definition: TableDefinition;
  readonly series: SeriesIndex;
  /** Why its series file could not be read. Using the table raises this; others still work. */
  fault: SydraError | null;
}

/** The databases and tables as they are now, the changes that only the WAL has included. */
export class Schema {
  version = 0;
  readonly databases = new Map<string, Database>();
  readonly tables = new Map<number, Table>();
  private readonly databasesById = new Map<number, Database>();

  constructor(public nextId: number) {}

  addDatabase(id: number, name: string): void {
    const database: Database = { id, name, tables: new Map() };
    this.databases.set(name, database);
    this.databasesById.set(id, database);
    this.version++;
    this.nextId = Math.max(this.nextId, id + 1);
  }

  /** Adds a table, or replaces its definition. */
  defineTable(databaseId: number, definition: TableDefinition): Table {
    let table = this.tables.get(definition.id);
    table ??= { databaseId, definition, series: new SeriesIndex(), fault: null };
    table.definition = definition;
    this.version++;
    this.tables.set(definition.id, table);
    this.databasesById.get(databaseId)?.tables.set(definition.name, table);
    this.nextId = Math.max(this.nextId, definition.id + 1);
    return table;
  }

  table(id: number): Table {
    const table = this.tables.get(id);
    if (table === undefined) throw new Error(`there is no table ${id}`);
    return table;
  }
}

export function idsOf(definition: TableDefinition, role: 'tag' | 'field'): number[] {
  return definition.columns.filter((column) => column.role === role).map((column) => column.id);
}
