import { SqlState, SydraError } from '../../catalog/errors.js';
import { keyColumnsOf, type TableDefinition } from '../../catalog/table.js';
import { type Batch, rowRange, sliceBatch, takeRows, type Vector } from '../../catalog/vector.js';
import type { Transaction } from '../../storage/store.js';
import type { GroupTable } from '../execute/group-table.js';
import { MemoryShare, type Run } from '../execute/run.js';
import { concatBatches, keepRows } from '../execute/vectors.js';
import type { TableWriter } from './table-writer.js';

/** Updates those of the stored rows that DO UPDATE wants, and returns which, and their new values. */
export type Upserter = (
  stored: Batch,
  proposed: Batch,
) => Promise<{ rows: Batch; kept: Int32Array }>;

/** ON CONFLICT, for one statement. With no `upsert` it is DO NOTHING. */
export class ConflictResolver {
  /** The keys of the rows that the statement has written, which DO UPDATE may not meet again. */
  private readonly written: GroupTable;

  constructor(
    private readonly table: TableDefinition,
    private readonly writer: TableWriter,
    private readonly transaction: Transaction,
    private readonly run: Run,
    private readonly upsert: Upserter | null,
    private readonly asIngest: boolean,
  ) {
    this.written = writer.newKeyTable(run.state.memory);
  }

  /** Gives the rows that it inserted or updated, as they now are, in the order proposed. */
  async *write(proposed: Batch): AsyncGenerator<Batch> {
    const repeats = this.repeatsIn(proposed);
    if (this.upsert === null) {
      const skipped = new Set(repeats);
      yield this.writeDistinct(
        keepRows(
          proposed,
          rowRange(0, proposed.rowCount).filter((row) => !skipped.has(row)),
        ),
      );
      return;
    }
    // A row that repeats a key must find what the rows before it have left there.
    let start = 0;
    for (const end of [...repeats, proposed.rowCount]) {
      yield this.writeDistinct(sliceBatch(proposed, start, end));
      start = end;
    }
  }

  private repeatsIn(rows: Batch): Int32Array {
    const memory = new MemoryShare(this.run.memory);
    try {
      return this.writer.repeats(rows, this.writer.newKeyTable(memory));
    } finally {
      memory.release();
    }
  }

  private async writeDistinct(proposed: Batch): Promise<Batch> {
    const { inputRows, stored } = await this.writer.findStored(proposed, this.asIngest);
    const taken = new Set(inputRows);
    const fresh = rowRange(0, proposed.rowCount).filter((row) => !taken.has(row));
    const inserted = keepRows(proposed, fresh);
    this.transaction.insert(this.table, inserted);
    if (this.upsert === null) return inserted;

    let all = inserted;
    if (stored.rowCount > 0) {
      const conflicting = takeRows(proposed, inputRows);
      if (!this.asIngest) this.checkUntouched(conflicting);
      const { rows, kept } = await this.upsert(stored, conflicting);
      const origins = [...fresh, ...kept.map((row) => inputRows[row])];
      const order = rowRange(0, origins.length).sort((a, b) => origins[a] - origins[b]);
      all = takeRows(concatBatches([inserted, rows]), order);
    }
    this.written.assign(this.keysOf(all), all.rowCount);
    return all;
  }

  private checkUntouched(rows: Batch): void {
    if (this.written.lookUp(this.keysOf(rows), rows.rowCount).every((group) => group < 0)) return;
    throw new SydraError(
      SqlState.cardinalityViolation,
      'ON CONFLICT DO UPDATE command cannot affect row a second time',
      {
        hint: 'Ensure that no rows proposed for insertion within the same command have duplicate constrained values.',
      },
    );
  }

  private keysOf({ columns }: Batch): Vector[] {
    return keyColumnsOf(this.table).map((column) => columns[this.table.columns.indexOf(column)]);
  }
}
