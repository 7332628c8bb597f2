import type { Horizon } from '../retention/horizon.js';
import type { DatabaseDefinition, RelationDefinition } from '../../catalog/relation.js';
import type { RoleDefinition } from '../../catalog/role.js';
import type { ByteWriter } from '../codec/bytes.js';
import type { Column } from '../column.js';
import type { ResolvedRows } from '../memtable/table-memtable.js';
import type { NewSeries } from '../series/series-index.js';

export type SchemaChange =
  | { readonly kind: 'database'; readonly definition: DatabaseDefinition }
  | { readonly kind: 'role'; readonly definition: RoleDefinition }
  | { readonly kind: 'dropRole'; readonly id: number }
  | { readonly kind: 'dropDatabase'; readonly id: number }
  | {
      readonly kind: 'relation';
      readonly databaseId: number;
      readonly definition: RelationDefinition;
    }
  | { readonly kind: 'dropRelation'; readonly id: number };

/** One WAL record is a list of these, applied whole both when it is written and in recovery. */
export type Operation =
  | SchemaChange
  | { readonly kind: 'ids'; readonly nextId: number }
  | { readonly kind: 'counter'; readonly id: number; readonly value: number }
  | { readonly kind: 'series'; readonly storageId: number; readonly added: NewSeries }
  | { readonly kind: 'forget'; readonly storageId: number; readonly forgotten: readonly number[] }
  | { readonly kind: 'horizon'; readonly storageId: number; readonly horizon: Horizon | null }
  | { readonly kind: 'rows'; readonly storageId: number; readonly rows: ResolvedRows };

/** A column's id (0 for time), whether it has nulls and remainders, and its dictionary. */
type ColumnOutline = [id: number, nulls: 0 | 1, remainders: 0 | 1, readonly string[] | null];

/** In the record's JSON, rows are only outlined; their lanes follow it as raw memory. */
type Outline =
  | Exclude<Operation, { kind: 'rows' }>
  | { kind: 'rows'; storageId: number; rowCount: number; columns: ColumnOutline[] };

type Lane = Float64Array | Int32Array | Uint8Array;

/** Lanes start at multiples of eight bytes, so that recovery can view them where they lie. */
function align(offset: number): number {
  return (offset + 7) & ~7;
}

/** A short lane lives on the heap, and asking for its memory costs more than copying its values. */
const SHORT_LANE = 32;

function writeLane(out: ByteWriter, lane: Lane, rowCount: number): void {
  if (rowCount > SHORT_LANE) {
    out.raw(new Uint8Array(lane.buffer, lane.byteOffset, rowCount * lane.BYTES_PER_ELEMENT));
  } else if (lane instanceof Float64Array) {
    for (let row = 0; row < rowCount; row++) out.float64(lane[row]);
  } else if (lane instanceof Int32Array) {
    for (let row = 0; row < rowCount; row++) out.uint32(lane[row]);
  } else {
    for (let row = 0; row < rowCount; row++) out.uint8(lane[row]);
  }
  pad(out);
}

function pad(out: ByteWriter): void {
  while (out.length !== align(out.length)) out.uint8(0);
}

/** An `Outline`. That of rows is put together by hand, at a third of the cost. */
function outlineJson(operation: Operation): string {
  if (operation.kind !== 'rows') return JSON.stringify(operation);
  const { rowCount, time, fields } = operation.rows;
  let columns = columnJson(0, time);
  for (const [id, column] of fields) columns += `,${columnJson(id, column)}`;
  return `{"kind":"rows","storageId":${operation.storageId},"rowCount":${rowCount},"columns":[${columns}]}`;
}

function columnJson(id: number, { nulls, remainders, dictionary }: Column): string {
  if (nulls === null && remainders === null && dictionary === null) return `[${id},0,0,null]`;
  return JSON.stringify([id, nulls === null ? 0 : 1, remainders === null ? 0 : 1, dictionary]);
}

function writeColumn(
  out: ByteWriter,
  { values, nulls, remainders }: Column,
  rowCount: number,
): void {
  writeLane(out, values, rowCount);
  if (nulls !== null) writeLane(out, nulls, rowCount);
  if (remainders !== null) writeLane(out, remainders, rowCount);
}

export function encodeOperations(out: ByteWriter, operations: readonly Operation[]): void {
  const json = `[${operations.map(outlineJson).join()}]`;
  const sizeBytes = Buffer.byteLength(json);
  out.uint32(sizeBytes);
  out.reserve(sizeBytes);
  out.length += out.bytes.write(json, out.length);
  pad(out);
  for (const operation of operations) {
    if (operation.kind !== 'rows') continue;
    const { rowCount, series, time, fields } = operation.rows;
    // At once, since a large buffer that grows by steps leaves as much again in garbage.
    out.reserve((fields.size + 2) * (9 * rowCount + 16));
    writeLane(out, series, rowCount);
    writeColumn(out, time, rowCount);
    for (const column of fields.values()) writeColumn(out, column, rowCount);
  }
}

export function decodeOperations(payload: Buffer): Operation[] {
  const jsonEnd = 4 + payload.readUInt32LE(0);
  const outlines = JSON.parse(payload.toString('utf8', 4, jsonEnd)) as Outline[];
  let offset = align(jsonEnd);

  return outlines.map((outline): Operation => {
    if (outline.kind !== 'rows') return outline;
    const { storageId, rowCount } = outline;
    const nextLane = <T extends Lane>(
      View: new (buffer: ArrayBufferLike, offset: number, length: number) => T,
    ): T => {
      const lane = new View(payload.buffer, payload.byteOffset + offset, rowCount);
      offset += align(lane.byteLength);
      return lane;
    };
    const series = nextLane<Int32Array>(Int32Array);
    const [[, time], ...fields] = outline.columns.map(
      ([id, nulls, remainders, dictionary]): [number, Column] => [
        id,
        {
          values: nextLane<Float64Array>(Float64Array),
          nulls: nulls === 1 ? nextLane<Uint8Array>(Uint8Array) : null,
          remainders: remainders === 1 ? nextLane<Float64Array>(Float64Array) : null,
          dictionary,
        },
      ],
    );
    return { kind: 'rows', storageId, rows: { rowCount, series, time, fields: new Map(fields) } };
  });
}
