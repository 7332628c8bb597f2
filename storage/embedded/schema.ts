import { SqlState, SydraError } from '../../catalog/errors.js';
import type {
  DatabaseDefinition,
  Definitions,
  RelationDefinition,
  TableSize,
} from '../../catalog/relation.js';
import { BUILT_IN_ROLES, type RoleDefinition } from '../../catalog/role.js';
import type { TableDefinition } from '../../catalog/table.js';
import type { SchemaChange } from '../wal/operations.js';

export interface PlacedRelation {
  readonly databaseId: number;
  readonly definition: RelationDefinition;
}

/** What the store knows of relations besides their definitions. */
export interface Figures {
  sizeOf(table: TableDefinition): TableSize;
  sequenceValue(id: number): number | undefined;
}

/** The databases and their relations: the store's, or a transaction's changed copy of those. */
export class Schema implements Definitions {
  version = {};
  private roleList = BUILT_IN_ROLES;
  private databasesById = new Map<number, DatabaseDefinition>();
  private databasesByName = new Map<string, DatabaseDefinition>();
  private relationsById = new Map<number, PlacedRelation>();
  /** By database id, then by name. */
  private names = new Map<number, Map<string, RelationDefinition>>();

  constructor(private readonly figures: Figures) {}

  roles(): readonly RoleDefinition[] {
    return this.roleList;
  }

  /** The relation or role with an id. */
  objectById(id: number): RelationDefinition | RoleDefinition | undefined {
    return this.relationById(id) ?? this.roleList.find((role) => role.id === id);
  }

  databases(): DatabaseDefinition[] {
    return [...this.databasesById.values()];
  }

  findDatabase(name: string): DatabaseDefinition | undefined {
    return this.databasesByName.get(name);
  }

  relations(database: string): RelationDefinition[] {
    return [...(this.namesIn(database)?.values() ?? [])];
  }

  relationCount(database: string): number {
    return this.namesIn(database)?.size ?? 0;
  }

  findRelation(database: string, name: string): RelationDefinition | undefined {
    return this.namesIn(database)?.get(name);
  }

  relationById(id: number): RelationDefinition | undefined {
    return this.relationsById.get(id)?.definition;
  }

  placed(id: number): PlacedRelation | undefined {
    return this.relationsById.get(id);
  }

  allRelations(): PlacedRelation[] {
    return [...this.relationsById.values()];
  }

  sizeOf(table: TableDefinition): TableSize {
    return this.figures.sizeOf(table);
  }

  sequenceValue(id: number): number | undefined {
    return this.figures.sequenceValue(id);
  }

  /** Whether every view has what it reads, and none reads itself. */
  viewsAreSound(): boolean {
    const verdicts = new Map<number, boolean>();
    const isSound = (relation: RelationDefinition): boolean => {
      if (relation.kind === 'table') return true;
      if (!verdicts.has(relation.id)) {
        verdicts.set(relation.id, false);
        verdicts.set(
          relation.id,
          relation.sources.every(({ relationId, usedColumnIds }) => {
            const source = this.relationById(relationId);
            return (
              source !== undefined &&
              isSound(source) &&
              usedColumnIds.every((used) => source.columns.some(({ id }) => id === used))
            );
          }),
        );
      }
      return verdicts.get(relation.id) ?? false;
    };
    return this.allRelations().every(({ definition }) => isSound(definition));
  }

  copy(): Schema {
    const copy = new Schema(this.figures);
    copy.roleList = this.roleList;
    copy.databasesById = new Map(this.databasesById);
    copy.databasesByName = new Map(this.databasesByName);
    copy.relationsById = new Map(this.relationsById);
    copy.names = new Map([...this.names].map(([id, names]) => [id, new Map(names)]));
    return copy;
  }

  /** Returns the definitions that the change replaced or dropped. */
  apply(change: SchemaChange): RelationDefinition[] {
    this.version = {};
    switch (change.kind) {
      case 'role': {
        const { definition } = change;
        const others = this.roleList.filter(({ id }) => id !== definition.id);
        if (others.some(({ name }) => name === definition.name)) throw concurrentChange();
        this.roleList = [...others, definition];
        return [];
      }
      case 'dropRole':
        this.roleList = this.roleList.filter(({ id }) => id !== change.id);
        return [];
      case 'database': {
        const { definition } = change;
        if ((this.findDatabase(definition.name) ?? definition).id !== definition.id)
          throw concurrentChange();
        this.databasesById.set(definition.id, definition);
        this.databasesByName.set(definition.name, definition);
        if (!this.names.has(definition.id)) this.names.set(definition.id, new Map());
        return [];
      }
      case 'dropDatabase': {
        const dropped = [...(this.names.get(change.id)?.values() ?? [])].flatMap(({ id }) =>
          this.remove(id),
        );
        this.databasesByName.delete(this.databasesById.get(change.id)?.name ?? '');
        this.databasesById.delete(change.id);
        this.names.delete(change.id);
        return dropped;
      }
      case 'relation': {
        const { databaseId, definition } = change;
        const names = this.names.get(databaseId);
        if (
          names === undefined ||
          (names.get(definition.name) ?? definition).id !== definition.id
        ) {
          throw concurrentChange();
        }
        const replaced = this.remove(definition.id);
        this.relationsById.set(definition.id, { databaseId, definition });
        names.set(definition.name, definition);
        return replaced;
      }
      case 'dropRelation':
        return this.remove(change.id);
    }
  }

  private remove(id: number): RelationDefinition[] {
    const known = this.relationsById.get(id);
    if (known === undefined) return [];
    this.relationsById.delete(id);
    this.names.get(known.databaseId)?.delete(known.definition.name);
    return [known.definition];
  }

  private namesIn(database: string): Map<string, RelationDefinition> | undefined {
    return this.names.get(this.findDatabase(database)?.id ?? -1);
  }
}

export function concurrentChange(what = 'change of a definition'): SydraError {
  return new SydraError(
    SqlState.serializationFailure,
    `could not serialize access due to concurrent ${what}`,
  );
}
