import { SqlState, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import { rowValues } from '../../query/execute/vectors.js';
import type { CopyOut, Outcome } from '../../query/session/outcome.js';
import { type MessageReader, protocolViolation } from './message-reader.js';
import { FLUSH_BYTES, type MessageWriter } from './message-writer.js';

/** Runs the protocol of a COPY in either direction, and returns the number of rows. */
export async function exchangeCopy(
  copy: NonNullable<Outcome['copy']>,
  reader: MessageReader,
  writer: MessageWriter,
  signal: AbortSignal,
): Promise<number> {
  const columnCount = copy.direction === 'in' ? copy.columnCount : copy.rows.columns.length;
  writer.message(copy.direction === 'in' ? 'G' : 'H', () => {
    writer.out.uint8(Number(copy.binary));
    writer.int16(columnCount);
    for (let i = 0; i < columnCount; i++) writer.int16(Number(copy.binary));
  });
  if (copy.direction === 'out') return sendRows(copy, writer, signal);
  await writer.flush();
  return copy.receive(receiveData(reader, signal));
}

/** After an error the client goes on sending for a while, and the query loop drops those messages. */
async function* receiveData(reader: MessageReader, signal: AbortSignal): AsyncGenerator<Buffer> {
  for (;;) {
    const message = await reader.nextUnless(signal);
    if (message?.type === 'd') yield message.rest();
    else if (message?.type === 'c') return;
    else if (message?.type === 'f')
      throw new SydraError(SqlState.queryCanceled, `COPY from stdin failed: ${message.text()}`);
    // A driver may send these before it knows that the statement is a COPY.
    else if (message?.type !== 'H' && message?.type !== 'S')
      throw protocolViolation('unexpected message or end of connection during COPY from stdin');
  }
}

async function sendRows(
  { rows: { batches }, encoder }: CopyOut,
  writer: MessageWriter,
  signal: AbortSignal,
): Promise<number> {
  const send = (data: Buffer | null): void =>
    void (data && writer.message('d', () => writer.out.raw(data)));
  const pacer = new Pacer(signal);
  let rowCount = 0;
  try {
    send(encoder.header);
    for (let next = await batches.next(); !next.done; next = await batches.next()) {
      for (let row = 0; row < next.value.rowCount; row++, rowCount++) {
        send(encoder.row(rowValues(next.value, row)));
        if (writer.out.length < FLUSH_BYTES) continue;
        await writer.flush();
        if (pacer.due) await pacer.pause();
      }
    }
  } finally {
    await batches.return?.();
  }
  send(encoder.trailer);
  writer.message('c');
  return rowCount;
}
