import { Pacer } from '../../catalog/pacer.js';
import type { ValueContext } from '../../catalog/types/sql-type.js';
import type { Batch } from '../../catalog/vector.js';
import type { Outcome } from '../../query/session/outcome.js';
import { exchangeCopy } from './copy.js';
import { RowWriter } from './data-rows.js';
import type { MessageReader } from './message-reader.js';
import { FLUSH_BYTES, type MessageWriter } from './message-writer.js';

/** A statement that has been started, whose rows the client takes all at once or some at a time. */
export class Portal {
  private readonly rowWriter: RowWriter;
  private batch: Batch = { rowCount: 0, columns: [] };
  private row = 0;
  private copied = false;

  constructor(
    private readonly outcome: Outcome,
    binary: readonly boolean[],
    context: ValueContext,
    private readonly signal: AbortSignal,
  ) {
    this.rowWriter = new RowWriter(outcome.rows?.columns ?? [], binary, context);
  }

  /**
   * Sends up to `maxRows` rows, then CommandComplete or PortalSuspended. The next batch is not
   * worked out until the client has taken the last, so a slow reader costs no memory.
   */
  async send(reader: MessageReader, writer: MessageWriter, maxRows = Infinity): Promise<void> {
    const { rows, copy } = this.outcome;
    const pacer = new Pacer(this.signal);
    let sent =
      copy === undefined || this.copied ? 0 : await exchangeCopy(copy, reader, writer, this.signal);
    this.copied = true;
    while (rows !== null) {
      if (sent === maxRows) return writer.message('s');
      if (this.row === this.batch.rowCount) {
        const next = await rows.batches.next();
        if (next.done) break;
        [this.batch, this.row] = [next.value, 0];
      }
      const end = Math.min(this.batch.rowCount, this.row + maxRows - sent);
      const stop = this.rowWriter.write(writer.out, this.batch, this.row, end);
      sent += stop - this.row;
      this.row = stop;
      if (writer.out.length < FLUSH_BYTES) continue;
      await writer.flush();
      if (pacer.due) await pacer.pause();
    }
    writer.commandComplete(this.outcome.tag(sent));
  }

  async close(): Promise<void> {
    await this.outcome.rows?.batches.return?.();
  }
}
