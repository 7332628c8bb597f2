import { setImmediate } from 'node:timers/promises';
import type { Pacer } from '../../../catalog/pacer.js';
import { Rights } from '../../../catalog/role.js';
import { columnType, type TableDefinition } from '../../../catalog/table.js';
import { type Batch, BATCH_ROWS, sliceBatch } from '../../../catalog/vector.js';
import { requirePrivilege } from '../../../query/access/guards.js';

import type { Session } from '../../../query/session/session.js';
import type { CommittedRows } from '../../../storage/store.js';
import { formatEvent, type SseStream } from '../../http/sse.js';
import type { Clock } from '../json/times.js';
import { encodeBatch, objectEncoder, type RowEncoder } from '../json/values.js';
import { API_LIMITS } from '../limits.js';
import { Backlog } from './backlog.js';
import type { RowFilter } from './row-filter.js';

/** How long a reader that takes nothing may keep a write in memory that is over the bound. */
const STALL_MS = 5000;

export interface TailOptions {
  readonly session: Session;
  readonly filter: RowFilter | undefined;
  readonly clock: Clock;
  readonly pacer: Pacer;
}

export function requireReadable(
  { engine, roleId, database }: Session,
  table: TableDefinition,
): void {
  requirePrivilege(new Rights(engine.store.definitions, roleId), 'SELECT', database, table);
}

/** Sends one table's new rows to one reader. A commit only adds to its backlog. */
export class Tail {
  private readonly backlog = new Backlog(API_LIMITS.tailBacklogValues);
  private wake = (): void => undefined;

  constructor(
    private readonly stream: SseStream,
    private readonly options: TailOptions,
  ) {}

  /** Resolves when the stream has ended. */
  async follow(tableName: string): Promise<void> {
    const { stream, backlog } = this;
    const { session, pacer } = this.options;
    const stopWatching = session.engine.store.watch(session.database, tableName, (written) => {
      backlog.add(written);
      this.wake();
    });
    stream.ended.addEventListener('abort', () => this.wake());
    try {
      while (!stream.ended.aborted) {
        await new Promise<void>((resolve) => (this.wake = resolve));
        // The writer gets its answer first.
        await setImmediate();
        for (const entry of backlog.take()) {
          const missed = typeof entry === 'number' ? entry : await this.send(entry);
          if (missed > 0) stream.sendJson({ rows: missed }, 'missed');
          await stream.caughtUp();
          if (stream.ended.aborted) return;
          if (pacer.due) await pacer.pause();
        }
      }
    } finally {
      stopWatching();
    }
  }

  /** Returns how many of the rows it gave up on. */
  private async send(written: CommittedRows): Promise<number> {
    const { table, rowCount } = written;
    const { session, filter, pacer } = this.options;
    // This moves `now()` on.
    session.block.rollback();
    const [all, encode] = [written.rows(), this.encoder(table)];
    for (let start = 0; start < rowCount; start += BATCH_ROWS) {
      requireReadable(session, table);
      const end = Math.min(start + BATCH_ROWS, rowCount);
      const some = sliceBatch(all, start, end);
      const batch = filter === undefined ? some : await filter.apply(table, some);
      let sent = 0;
      const event = (rows: Batch, row: number): string => {
        sent++;
        return formatEvent(encode(rows, row));
      };
      for (const events of encodeBatch(batch, event)) {
        this.stream.write(events);
        if (!(await this.readerKeepsUp())) return batch.rowCount - sent + rowCount - end;
        if (pacer.due) await pacer.pause();
      }
      if (pacer.due) await pacer.pause();
    }
    return 0;
  }

  private async readerKeepsUp(): Promise<boolean> {
    const { stream } = this;
    await stream.caughtUp(this.backlog.isOverfull ? STALL_MS : undefined);
    return !stream.behind && !stream.ended.aborted;
  }

  private encoder(table: TableDefinition): RowEncoder {
    const { session, clock } = this.options;
    const columns = table.columns.map((column) => ({
      name: column.name,
      type: columnType(column),
    }));
    return objectEncoder(columns, session.context(), clock, table);
  }
}
