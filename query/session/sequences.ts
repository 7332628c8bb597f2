import { SqlState, SydraError } from '../../catalog/errors.js';
import { Rights } from '../../catalog/role.js';
import { columnType, type SequenceDefinition } from '../../catalog/table.js';
import type { Transaction } from '../../storage/store.js';
import { denied } from '../access/guards.js';
import type { CallContext } from '../functions/scalar-function.js';

interface Sequence extends SequenceDefinition {
  readonly max: number;
  /** What the connection's role may do to the table, and so to its sequence. */
  readonly mayInsert: boolean;
  readonly mayUpdate: boolean;
}

/** The sequences of serial and identity columns, and what each last gave this connection. */
export class Sequences {
  private readonly given = new Map<number, number>();
  private lastId: number | null = null;
  /** The sequences that this transaction has called `setval` on. */
  private readonly moved = new Set<string>();
  private known = { version: null as unknown, sequences: new Map<number, Sequence>() };

  /** `writable` raises an error in a read-only transaction. */
  constructor(
    private readonly database: string,
    private readonly roleId: number,
    private readonly writable: (action: string) => Transaction,
  ) {}

  readonly functions: CallContext['sequences'] = {
    next: (id) => {
      const transaction = this.writable('nextval()');
      const { name, start, increment, max, mayInsert, mayUpdate } = this.find(transaction, id);
      if (!mayInsert && !mayUpdate) throw denied(`permission denied for sequence ${name}`);
      const value = (transaction.definitions.sequenceValue(id) ?? start - increment) + increment;
      if (value > max) {
        throw new SydraError(
          SqlState.sequenceGeneratorLimitExceeded,
          `nextval: reached maximum value of sequence "${name}" (${max})`,
        );
      }
      this.given.set((this.lastId = id), value);
      return transaction.setCounter(id, value);
    },
    current: (id) => {
      const value = this.given.get(id ?? this.lastId ?? -1);
      if (value !== undefined) return value;
      throw new SydraError(
        SqlState.objectNotInPrerequisiteState,
        `${id === null ? 'lastval' : 'currval'} is not yet defined in this session`,
      );
    },
    set: (id, value, called) => {
      const transaction = this.writable('setval()');
      const { name, increment, max, mayUpdate } = this.find(transaction, id);
      if (!mayUpdate) throw denied(`permission denied for sequence ${name}`);
      if (value < 1 || value > max) {
        throw new SydraError(
          SqlState.numericValueOutOfRange,
          `setval: value ${value} is out of bounds for sequence "${name}" (1..${max})`,
        );
      }
      if (called) this.given.set(id, value);
      this.moved.add(name);
      transaction.setCounter(id, called ? value : value - increment);
    },
  };

  /** Returns the names of the sequences that the transaction set. */
  endTransaction(): string[] {
    if (this.moved.size === 0) return [];
    const names = [...this.moved];
    this.moved.clear();
    return names;
  }

  forget(): void {
    this.given.clear();
  }

  private find({ definitions }: Transaction, id: number): Sequence {
    if (this.known.version !== definitions.version)
      this.known = { version: definitions.version, sequences: new Map() };
    const known = this.known.sequences.get(id);
    if (known !== undefined) return known;
    for (const relation of definitions.relations(this.database)) {
      const column =
        relation.kind === 'table'
          ? relation.columns.find(({ sequence }) => sequence?.id === id)
          : undefined;
      if (column?.sequence === undefined) continue;
      const max = Math.min(
        2 ** (8 * columnType(column).sizeBytes - 1) - 1,
        Number.MAX_SAFE_INTEGER,
      );
      const rights = new Rights(definitions, this.roleId);
      const [mayInsert, mayUpdate] = (['INSERT', 'UPDATE'] as const).map((each) =>
        rights.has(each, this.database, relation),
      );
      const sequence = { ...column.sequence, max, mayInsert, mayUpdate };
      this.known.sequences.set(id, sequence);
      return sequence;
    }
    throw new SydraError(SqlState.wrongObjectType, `the relation with OID ${id} is not a sequence`);
  }
}
