import { SqlState, SydraError } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { Pacer } from '../../catalog/pacer.js';
import { Rights, RoleId } from '../../catalog/role.js';
import { denied, requirePrivilege } from '../../query/access/guards.js';
import type { Store, Write } from '../../storage/store.js';
import { toUtf8 } from '../text-encoding.js';
import { lineEnd } from './ascii.js';
import { BadLine } from './bad-line.js';
import { LineProtocolParser } from './line-protocol.js';
import { NdjsonParser } from './ndjson.js';
import { KeyCaches, type ParserInput } from './parser-input.js';
import { type LineParser, Point } from './point.js';
import type { Precision } from './timestamps.js';
import { WriteBuilder } from './write-builder.js';

const PARSERS = { 'line-protocol': LineProtocolParser, ndjson: NdjsonParser };

export type IngestFormat = keyof typeof PARSERS;

/** Reading the clock costs as much as a few fields, so it is not read at every line. */
const LINES_BETWEEN_CHECKS = 256;
const MAX_ATTEMPTS = 4;

export interface IngestRequest {
  readonly format: IngestFormat;
  readonly database: string;
  readonly precision: Precision;
  readonly body: Buffer;
  readonly roleId?: number;
}

export interface IngestResult {
  ingested: number;
  rejected: number;
  /** How many of those were rejected only for their metadata. */
  metadataConflicts: number;
  /** The first `LIMITS.reportedLines` of the rejected lines, counted from 1. */
  readonly badLines: { readonly line: number; readonly error: string }[];
}

/** Parses bodies and stores their good lines, each body as one atomic write. */
export class Ingester {
  /** Lines since the server started. */
  readonly totals = { ingested: 0, rejected: 0 };
  private readonly caches = { 'line-protocol': new KeyCaches(), ndjson: new KeyCaches() };

  constructor(private readonly store: Store) {}

  async ingest({
    format,
    database,
    precision,
    body,
    roleId = RoleId.superuser,
  }: IngestRequest): Promise<IngestResult> {
    const input: ParserInput = { bytes: toUtf8(body), precision, nowUs: nowUs() };
    for (let attempt = 1; ; attempt++) {
      const builder = new WriteBuilder(this.store, database);
      const parser = new PARSERS[format](input, this.caches[format]);
      const result = await readLines(input.bytes, parser, builder);
      try {
        if (result.ingested > 0) await this.store.write(this.permitted(builder.finish(), roleId));
        this.totals.ingested += result.ingested;
        this.totals.rejected += result.rejected;
        return result;
      } catch (error) {
        // Another request made a column while this one gave way. Read again, to blame single lines.
        const raced = error instanceof SydraError && error.code === SqlState.datatypeMismatch;
        if (!raced || attempt === MAX_ATTEMPTS) throw error;
      }
    }
  }

  /** A new table is the first superuser's, so its writer needs INSERT on the whole database. */
  private permitted(write: Write, roleId: number): Write {
    const { definitions } = this.store;
    const { database } = write;
    const rights = new Rights(definitions, roleId);
    for (const { table: name } of write.tables) {
      const table = definitions.findRelation(database, name);
      if (table !== undefined) requirePrivilege(rights, 'INSERT', database, table);
      else if (!rights.has('CREATE', database) || !rights.has('INSERT', database)) {
        throw denied(
          `permission denied to create table ${name}: it needs CREATE and INSERT on database ${database}`,
        );
      }
    }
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

async function readLines(
  bytes: Buffer,
  parser: LineParser,
  builder: WriteBuilder,
): Promise<IngestResult> {
  const result: IngestResult = { ingested: 0, rejected: 0, metadataConflicts: 0, badLines: [] };
  // Lines are counted only when one is bad.
  let line = 1;
  let countedTo = 0;
  const reject = (start: number, error: BadLine): void => {
    result.rejected++;
    if (error.metadataConflict) result.metadataConflicts++;
    if (result.badLines.length === LIMITS.reportedLines) return;
    for (; countedTo < start; countedTo = lineEnd(bytes, countedTo) + 1) line++;
    result.badLines.push({ line, error: error.message });
  };

  const point = new Point();
  const pacer = new Pacer();
  while (parser.position < bytes.length) {
    readSome(bytes.length, parser, point, builder, reject);
    if (pacer.due) await pacer.pause();
  }
  result.ingested = builder.rowCount;
  return result;
}

function readSome(
  end: number,
  parser: LineParser,
  point: Point,
  builder: WriteBuilder,
  reject: (start: number, error: BadLine) => void,
): void {
  for (let lines = 0; lines < LINES_BETWEEN_CHECKS && parser.position < end; lines++) {
    const start = parser.position;
    try {
      if (parser.next(point)) builder.add(point);
    } catch (error) {
      if (!(error instanceof BadLine)) throw error;
      reject(start, error);
    }
  }
}
