import { SqlState, SydraError } from '../../catalog/errors.js';
import { Pacer } from '../../catalog/pacer.js';
import { Rights, RoleId } from '../../catalog/role.js';
import type { MetricMetadata } from '../../catalog/table.js';
import { denied, requireIngestRights } from '../../query/access/guards.js';
import type { Engine } from '../../query/engine.js';
import { Serial } from '../../storage/embedded/serial.js';
import type { Store, Write } from '../../storage/store.js';
import { toUtf8 } from '../text-encoding.js';
import { AwaitedMetadata } from './awaited-metadata.js';
import { BadLine } from './bad-line.js';
import { LineProtocolParser } from './line-protocol.js';
import { NdjsonParser } from './ndjson.js';
import { KeyCaches, type ParserInput } from './parser-input.js';
import type { LineParser } from './point.js';
import { readPoints, type Rejections } from './read-points.js';
import { RemoteWriteParser } from './remote-write.js';
import { findRepeatedKeys } from './repeated-keys.js';
import { TableExpressions } from './table-expressions.js';
import { WriteBuilder } from './write-builder.js';

const PARSERS = {
  'line-protocol': LineProtocolParser,
  ndjson: NdjsonParser,
  'remote-write': RemoteWriteParser,
};

export type IngestFormat = keyof typeof PARSERS;

const MAX_ATTEMPTS = 4;

export interface WriteOptions {
  readonly database: string;
  readonly roleId?: number;
  /** One bad line keeps the good ones out too. */
  readonly allOrNothing?: boolean;
  /** This costs a look-up of every row. */
  readonly countMerged?: boolean;
}

export interface IngestRequest extends WriteOptions, Omit<ParserInput, 'bytes' | 'nowUs'> {
  readonly format: IngestFormat;
  readonly body: Buffer;
}

export interface IngestResult extends Rejections {
  readonly ingested: number;
  /** How many of those had the key of an earlier row, if they were counted. */
  readonly merged?: number;
}

/** Other writers changed a table each time that a request was read. Sending it again is safe. */
export class Overtaken extends Error {}

/** Parses bodies and stores their good lines, each body as one atomic write. */
export class Ingester {
  /** Lines since the server started. */
  readonly totals = { ingested: 0, rejected: 0 };
  private readonly caches: Partial<Record<IngestFormat, KeyCaches>> = {};
  private readonly awaited = new AwaitedMetadata();
  /** Writes that depend on which of their rows are new take turns. */
  private readonly lookUps = new Serial();

  /** Without an engine, it writes only to the tables that ingest made. */
  constructor(
    private readonly store: Store,
    private readonly engine?: Engine,
  ) {}

  ingest(request: IngestRequest): Promise<IngestResult> {
    const { format, body, precision, integerType } = request;
    const bytes = format === 'remote-write' ? body : toUtf8(body);
    const input: ParserInput = { bytes, precision, integerType, nowUs: nowUs() };
    const caches = (this.caches[format] ??= new KeyCaches());
    return this.write(() => new PARSERS[format](input, caches), request);
  }

  /** `open` starts on the points, and may be called again. */
  async write(open: () => LineParser, options: WriteOptions): Promise<IngestResult> {
    for (let attempt = 1; ; attempt++) {
      try {
        const result = await this.attempt(open(), options);
        this.totals.ingested += result.ingested;
        this.totals.rejected += result.rejected;
        return result;
      } catch (error) {
        // Another request made a column while this one gave way. Read again, to blame single lines.
        if (!(error instanceof SydraError && error.code === SqlState.datatypeMismatch)) throw error;
        if (attempt === MAX_ATTEMPTS) throw new Overtaken(error.message);
      }
    }
  }

  /** For a client that makes sure of its database before it writes. */
  async createDatabase(database: string, roleId: number): Promise<void> {
    const { definitions } = this.store;
    if (definitions.findDatabase(database) !== undefined) return;
    if (!new Rights(definitions, roleId).mayCreateByIngest(database))
      throw denied(`permission denied to create database ${database}`);
    await this.store.write({ database, tables: [] });
  }

  private async attempt(parser: LineParser, options: WriteOptions): Promise<IngestResult> {
    const { store, engine } = this;
    const { database, roleId = RoleId.superuser, allOrNothing, countMerged } = options;
    let sql: TableExpressions | undefined;
    const builder = new WriteBuilder(store, database, (table) => {
      if (engine === undefined) throw new BadLine(`table "${table.name}" takes rows only from SQL`);
      // Before a default can draw from a sequence, or a check's answer tell anything.
      requireIngestRights(store.definitions, roleId, database, table.name);
      return (sql ??= new TableExpressions(engine, database, roleId));
    });
    try {
      const pacer = new Pacer();
      const rejections = await readPoints(parser, builder, pacer);
      if (allOrNothing && rejections.rejected > 0) return { ...rejections, ingested: 0 };
      if (parser.metadata) this.describe(builder, parser.metadata, database, roleId);
      const write = this.permitted(builder.finish(), roleId);
      const result = { ...rejections, ingested: builder.rowCount };
      if (sql !== undefined) await sql.commit();
      if (countMerged || builder.hasDefaults)
        return { ...result, merged: await this.writeKnowingRepeats(write, builder, pacer) };
      if (write.tables.length > 0) await store.write(write);
      return result;
    } finally {
      if (sql !== undefined) await sql.close();
    }
  }

  /** A default is for a new row, and must not overwrite a stored value. Returns how many merged. */
  private async writeKnowingRepeats(
    write: Write,
    builder: WriteBuilder,
    pacer: Pacer,
  ): Promise<number> {
    let merged = 0;
    await this.lookUps.run(async () => {
      for (const rows of write.tables.filter(({ rowCount }) => rowCount > 0)) {
        const repeats = await findRepeatedKeys(this.store, write.database, rows, pacer);
        builder.withdrawDefaults(rows.table, repeats);
        for (const repeat of repeats) merged += repeat;
      }
      if (write.tables.length > 0) await this.store.write(write);
    });
    return merged;
  }

  private describe(
    builder: WriteBuilder,
    metadata: ReadonlyMap<string, MetricMetadata>,
    database: string,
    roleId: number,
  ): void {
    const mayCreate =
      metadata.size > 0 && new Rights(this.store.definitions, roleId).mayCreateByIngest(database);
    for (const [table, metric] of metadata) {
      if (!builder.describe(table, metric) && mayCreate) this.awaited.add(database, table, metric);
    }
    for (const table of builder.newTables) {
      const metric = this.awaited.get(database, table);
      if (metric !== undefined) builder.describe(table, metric);
    }
  }

  private permitted(write: Write, roleId: number): Write {
    const { definitions } = this.store;
    // A batch of Prometheus' names hundreds of tables.
    if (new Rights(definitions, roleId).superuser) return write;
    for (const { table } of write.tables)
      requireIngestRights(definitions, roleId, write.database, table);
    return write;
  }
}

/** The wall clock, with the microseconds that keep two quick writes without a time apart. */
function nowUs(): number {
  const preciseMs = performance.timeOrigin + performance.now();
  const wallMs = Date.now();
  return Math.floor(
    (Math.abs(preciseMs - wallMs) < 2 ? preciseMs : wallMs + (preciseMs % 1)) * 1000,
  );
}
