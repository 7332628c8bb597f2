import type { SqlStateCode } from '../../catalog/errors.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import type { Batch } from '../../catalog/vector.js';
import type { CopyIn } from '../copy/copy-from.js';
import type { RowEncoder } from '../copy/encode-rows.js';
import type { ResultColumn, Rows } from '../engine.js';
import { streamOf } from '../execute/run.js';
import type { StatementText } from '../statistics/statement-text.js';
import type { Statement } from '../tree/statement.js';

export interface Notice {
  readonly severity: 'WARNING' | 'NOTICE';
  readonly code: SqlStateCode;
  readonly message: string;
}

/** A statement, with what was found out about it before it runs. */
export interface Prepared {
  readonly statement: Statement;
  readonly parameterTypes: readonly SqlType[];
  /** `null` for a statement that gives no rows. */
  readonly columns: readonly ResultColumn[] | null;
  readonly starLimits: Map<number, number>;
  /** With its text, a statement is counted by the profiler. */
  readonly text?: StatementText;
}

/** A prepared statement as a connection keeps it. Text with no statement has `null`. */
export interface NamedStatement {
  readonly sql: string;
  readonly prepared: Prepared | null;
}

export interface CopyOut {
  readonly direction: 'out';
  readonly binary: boolean;
  readonly rows: Rows;
  readonly encoder: RowEncoder;
}

export interface Outcome {
  readonly rows: Rows | null;
  /** Set where data is to be exchanged with the client before the statement is done. */
  readonly copy?: CopyIn | CopyOut;
  /** For a statement that has changed rows: how many. */
  readonly changedCount?: number;
  /** The command tag, given how many rows were sent or received. */
  tag(rowCount: number): string;
}

/** The outcome of a statement that has finished, with any rows that it gave. */
export function done(
  tag: string,
  columns: readonly ResultColumn[] | null = null,
  batches: readonly Batch[] = [],
): Outcome {
  return {
    rows: columns && { columns, batches: streamOf(batches)[Symbol.asyncIterator]() },
    tag: () => tag,
  };
}

export function selected(rows: Rows): Outcome {
  return { rows, tag: (count) => `SELECT ${count}` };
}
