import { limitExceeded, LIMITS } from '../../../catalog/limits.js';
import type { TableDefinition } from '../../../catalog/table.js';
import type { Schema } from '../../embedded/schema.js';
import { type Change, sizeOf } from '../../transaction/change-list.js';
import { SchemaOverlay } from '../../transaction/definition-changes.js';

export type RowChange = Extract<Change, { kind: 'rows' }>;
export type DefinitionChange = Extract<Change, { kind: 'schema' }>;

/** What a transaction has done so far, none of which ClickHouse has seen. */
export class PendingChanges {
  readonly all: Change[] = [];
  definitionChanges: DefinitionChange[] = [];
  private sizeBytes = 0;
  private readonly overlay = new SchemaOverlay();

  constructor(private readonly base: Schema) {}

  get rowChanges(): RowChange[] {
    return this.all.filter((change) => change.kind === 'rows');
  }

  add(change: Change): void {
    const sizeBytes = this.sizeBytes + sizeOf(change);
    if (sizeBytes > LIMITS.writeBytes)
      throw limitExceeded("the size in bytes of one transaction's changes", LIMITS.writeBytes);
    this.sizeBytes = sizeBytes;
    this.all.push(change);
    if (change.kind === 'schema') this.definitionChanges.push(change);
  }

  truncate(length: number): void {
    if (length >= this.all.length) return;
    for (const change of this.all.splice(length)) this.sizeBytes -= sizeOf(change);
    this.definitionChanges = this.all.filter((change) => change.kind === 'schema');
    this.overlay.reset();
  }

  /** Whether no other transaction can know of the table's rows. */
  isPrivate({ id, storageId }: TableDefinition): boolean {
    const shared = this.base.relationById(id);
    if (shared?.kind === 'table' && shared.storageId === storageId) return false;
    return this.definitionChanges.some(
      ({ change }) =>
        change.kind === 'relation' &&
        change.definition.kind === 'table' &&
        change.definition.storageId === storageId,
    );
  }

  /** Raises `40001` if another transaction has changed what this one changes. */
  schema(): Schema {
    const { base, definitionChanges } = this;
    return definitionChanges.length === 0 ? base : this.overlay.over(base, definitionChanges);
  }

  /** Whether all that it does to definitions has been done, just so, by another. */
  get isAlreadyDone(): boolean {
    const last = new Map<number, object>();
    for (const { change } of this.definitionChanges) {
      if (change.kind !== 'relation') return false;
      last.set(change.definition.id, change.definition);
    }
    return [...last].every(
      ([id, definition]) =>
        JSON.stringify(this.base.relationById(id)) === JSON.stringify(definition),
    );
  }
}
