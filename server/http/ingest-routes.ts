import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { LIMITS } from '../../catalog/limits.js';
import { FIELD_TYPES } from '../../catalog/table.js';
import { type IngestRequest, type IngestResult, Overtaken } from '../ingest/ingester.js';
import { MalformedBody } from '../ingest/protobuf-cursor.js';
import { findPrecision, MILLISECONDS, PRECISION_NAMES } from '../ingest/timestamps.js';
import { readBody, readSnappyBody } from './body.js';
import { HttpError } from './http-error.js';
import { addInfluxRoutes, requireInflux } from './influx-routes.js';
import { checked, DATABASE_NAME, DATABASE_QUERY, readQuery } from './parameters.js';
import type { Services } from './services.js';
import { addTablesRoute } from './tables-route.js';

function precisionOr(initial: string): z.ZodType<IngestRequest['precision']> {
  const names = PRECISION_NAMES.join(', ');
  return z
    .string()
    .default(initial)
    .describe(`The unit of the timestamps: ${names}.`)
    .transform((name, context) => {
      const precision = findPrecision(name);
      if (precision === undefined) context.addIssue(`must be one of ${names}`);
      return precision ?? z.NEVER;
    });
}

function flag(initial: boolean, description: string): z.ZodType<boolean> {
  return z
    .enum(['true', 'false'])
    .default(`${initial}`)
    .describe(description)
    .transform((text) => text === 'true');
}

const COUNT_MERGED = flag(false, 'Answer with how many rows had the tags and time of another.');
const LINE_PROTOCOL = z.object({ precision: precisionOr('ns'), count_merged: COUNT_MERGED });
const V1_QUERY = LINE_PROTOCOL.extend(DATABASE_QUERY.shape);
const V2_QUERY = LINE_PROTOCOL.extend({ bucket: DATABASE_QUERY.shape.db });
const V3_QUERY = V1_QUERY.extend({
  precision: precisionOr('auto'),
  accept_partial: flag(true, 'With false, one bad line keeps the good ones out too.'),
});
const DATABASE_PATH = z.object({ db: DATABASE_NAME });
const NDJSON_QUERY = DATABASE_QUERY.extend({
  precision: precisionOr('s'),
  count_merged: COUNT_MERGED,
  integers: z
    .enum(['double', 'bigint'])
    .default('double')
    .describe('The type of a new column whose first number has no fraction.'),
});

const NDJSON = {
  tag: 'Ingest',
  summary: 'Stores NDJSON',
  query: NDJSON_QUERY,
  body: { 'application/x-ndjson': null },
  answer: z.object({ ingested: z.int(), merged: z.int().optional() }),
};
const REMOTE_WRITE = {
  tag: 'Ingest',
  summary: 'Stores Prometheus remote write 1.0',
  query: DATABASE_QUERY,
  body: { 'application/x-protobuf': null },
};

type LineQuery = z.output<typeof V1_QUERY> & { readonly accept_partial?: boolean };

/** Each version of InfluxDB has its own route, and its own way to name the database. */
const LINE_PROTOCOL_ROUTES: readonly {
  readonly url: string;
  readonly api: { readonly query: z.ZodObject; readonly path?: z.ZodObject };
  readonly read: (request: FastifyRequest) => LineQuery;
}[] = [
  { url: '/write', api: { query: V1_QUERY }, read: (request) => readQuery(request, V1_QUERY) },
  {
    url: '/api/v2/write',
    api: { query: V2_QUERY },
    read: (request) => {
      const query = readQuery(request, V2_QUERY);
      return { ...query, db: query.bucket };
    },
  },
  {
    url: '/api/v3/write_lp',
    api: { query: V3_QUERY },
    read: (request) => readQuery(request, V3_QUERY),
  },
  {
    url: '/api/v1/ts/:db/write',
    api: { query: LINE_PROTOCOL, path: DATABASE_PATH },
    read: (request) => ({
      ...readQuery(request, LINE_PROTOCOL),
      ...checked(DATABASE_PATH, request.params, () => "the path's database"),
    }),
  },
];

export function addIngestRoutes(app: FastifyInstance, services: Services): void {
  app.post('/api/v1/ingest', { config: { api: NDJSON } }, (request) => {
    const { db, precision, count_merged, integers } = readQuery(request, NDJSON_QUERY);
    return ingest(services, request, {
      format: 'ndjson',
      database: db,
      precision,
      countMerged: count_merged,
      integerType: integers === 'bigint' ? FIELD_TYPES.integer : FIELD_TYPES.float,
    });
  });

  for (const { url, api, read } of LINE_PROTOCOL_ROUTES) {
    const described = { tag: 'Ingest', summary: 'Stores line protocol', ...api };
    const config = { api: { ...described, body: { 'text/plain': null } } };
    app.post(url, { config }, async (request, reply) => {
      requireInflux(services);
      const { db, precision, count_merged, accept_partial } = read(request);
      const counts = await ingest(services, request, {
        format: 'line-protocol',
        database: db,
        precision,
        countMerged: count_merged,
        allOrNothing: accept_partial === false,
      });
      return count_merged ? counts : reply.code(204).send();
    });
  }

  app.post('/api/v1/write', { config: { api: REMOTE_WRITE } }, async (request, reply) => {
    const { db: database } = readQuery(request, DATABASE_QUERY);
    requireVersion1(request);
    await ingest(services, request, { format: 'remote-write', database, precision: MILLISECONDS });
    return reply.code(204).send();
  });
  addInfluxRoutes(app, services);
  addTablesRoute(app, services);
}

async function ingest(
  { writeMemory, ingester }: Services,
  { raw, identity }: FastifyRequest,
  options: Omit<IngestRequest, 'body'>,
): Promise<Pick<IngestResult, 'ingested' | 'merged'>> {
  const reservation = writeMemory.reserve();
  try {
    const read = options.format === 'remote-write' ? readSnappyBody : readBody;
    const body = await read(raw, LIMITS.bodyBytes, reservation);
    if (read === readBody && body[0] === 0x1f && body[1] === 0x8b)
      throw new MalformedBody('the body is gzipped; send it with Content-Encoding: gzip');
    const result = await ingester.ingest({ ...options, body, roleId: identity.roleId });
    const counts = {
      ingested: result.ingested,
      merged: options.countMerged ? result.merged : undefined,
    };
    if (result.rejected > 0) throw partialWrite({ ...result, ...counts }, options);
    return counts;
  } catch (error) {
    if (error instanceof MalformedBody) throw new HttpError(400, 'bad_body', error.message);
    throw error instanceof Overtaken ? new HttpError(503, 'overloaded', error.message) : error;
  } finally {
    reservation.release();
  }
}

/** A sender of 2.0 takes 415 to mean that it should fall back. Its fields would read as no data. */
function requireVersion1({ headers, raw }: FastifyRequest): void {
  const type = raw.rawHeaders.find(
    (_, i, all) => i % 2 === 1 && /^content-type$/i.test(all[i - 1]),
  );
  const message = /;\s*proto="?([\w.]+)/.exec(type ?? '')?.[1] ?? 'prometheus.WriteRequest';
  const version = String(headers['x-prometheus-remote-write-version']);
  if (message === 'prometheus.WriteRequest' && !version.startsWith('2')) return;
  throw new HttpError(
    415,
    'unsupported_version',
    'only remote write 1.0 is supported; set protobuf_message: prometheus.WriteRequest',
  );
}

/** InfluxDB's clients look for the words "partial write", in `error` or in `message`. */
function partialWrite(
  { ingested, merged, rejected, metadataConflicts, badLines: lines }: IngestResult,
  { format }: Pick<IngestRequest, 'format'>,
): HttpError {
  const [{ line, error }] = lines;
  const place = `${format === 'remote-write' ? 'series' : 'line'} ${line}`;
  const message = `partial write: ${ingested} stored, ${rejected} rejected; ${place}: ${error}`;
  const [status, code] =
    metadataConflicts === rejected ? [409, 'metadata_conflict'] : [400, 'bad_lines'];
  return new HttpError(status, code, message, { message, ingested, merged, rejected, lines });
}
