import { z } from 'zod';
import { limitExceeded } from '../../../catalog/limits.js';
import type { Pacer } from '../../../catalog/pacer.js';
import {
  BOOL,
  FLOAT4,
  FLOAT8,
  INT2,
  INT4,
  INT8,
  isTimestamp,
  NUMERIC,
} from '../../../catalog/types/index.js';
import type { SqlType, Value } from '../../../catalog/types/sql-type.js';
import { valueAt } from '../../../catalog/vector.js';
import type { Rows } from '../../../query/engine.js';
import type { MemoryShare } from '../../../query/execute/run.js';
import { batchesOf, type Runner } from '../command/run-sql.js';
import { valueEncoder } from '../json/values.js';
import { API_LIMITS } from '../limits.js';

export const DATA_TYPE = z.enum(['DOUBLE', 'LONG', 'STRING', 'BOOLEAN']);

type DataType = z.output<typeof DATA_TYPE>;

const DATA_TYPES = new Map<SqlType, DataType>([
  ...[FLOAT4, FLOAT8, NUMERIC].map((type) => [type, 'DOUBLE'] as const),
  ...[INT2, INT4, INT8].map((type) => [type, 'LONG'] as const),
  [BOOL, 'BOOLEAN'],
]);

const FIELD_TYPES = { DOUBLE: 'number', LONG: 'number', STRING: 'string', BOOLEAN: 'boolean' };

export const FRAME = z.object({
  schema: z.object({
    fields: z.array(
      z.object({ name: z.string(), type: z.enum(['time', 'number', 'string', 'boolean']) }),
    ),
  }),
  data: z.object({ values: z.array(z.array(z.unknown())).describe('One array for each field.') }),
});

/** A time that is not the table's own is listed as its milliseconds. */
export function dataTypeOf(type: SqlType): DataType {
  return isTimestamp(type) ? 'LONG' : (DATA_TYPES.get(type) ?? 'STRING');
}

/** Turns rows into Grafana's data frames, which go by columns, and so are held until complete. */
export class FrameWriter {
  private sizeBytes = 0;

  constructor(
    private readonly runner: Runner,
    private readonly pacer: Pacer,
    private readonly memory: MemoryShare,
  ) {}

  /** The pieces of one frame's JSON. */
  async frame(rows: Rows, names: readonly string[]): Promise<string[]> {
    const { pacer } = this;
    const types = rows.columns.map(({ type }) => type);
    const encoders = types.map((type) => this.encoder(type));
    const columns = types.map((): string[] => []);
    for await (const batch of batchesOf(rows)) {
      for (const [i, pieces] of columns.entries()) {
        const cells = pieces.length === 0 ? [] : [''];
        for (let row = 0; row < batch.rowCount; row++)
          cells.push(this.counted(encoders[i](valueAt(batch.columns[i], row))));
        const piece = cells.join(',');
        this.memory.grow(piece.length);
        pieces.push(piece);
        if (pacer.due) await pacer.pause();
      }
    }
    const fields = types.map((type, i) => ({
      name: names[i],
      type: isTimestamp(type) ? 'time' : FIELD_TYPES[dataTypeOf(type)],
    }));
    return [
      `{"schema":${JSON.stringify({ fields })},"data":{"values":[`,
      ...columns.flatMap((pieces, i) => [i === 0 ? '[' : ',[', ...pieces, ']']),
      ']}}',
    ];
  }

  /** A field holds one type only, so NaN and the infinities are left out as gaps. */
  private encoder(type: SqlType): (value: Value) => string {
    const context = this.runner.session.context();
    if (dataTypeOf(type) === 'STRING')
      return (value) => JSON.stringify(value === null ? null : type.format(value, context));
    const encode = valueEncoder(type, context, this.runner.clock);
    return (value) => {
      const json = encode(value);
      return json.startsWith('"') ? 'null' : json;
    };
  }

  private counted(cell: string): string {
    if ((this.sizeBytes += cell.length + 1) <= API_LIMITS.grafanaBytes) return cell;
    throw limitExceeded("the size in bytes of a query's frames", API_LIMITS.grafanaBytes);
  }
}
