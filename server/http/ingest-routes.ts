import type { FastifyInstance, FastifyRequest } from 'fastify';
import { LIMITS } from '../../catalog/limits.js';
import type { IngestFormat, IngestResult } from '../ingest/ingester.js';
import { findPrecision, PRECISION_NAMES } from '../ingest/timestamps.js';
import { readBody } from './body.js';
import { HttpError } from './http-error.js';
import { badParameter, databaseOf, parameter } from './parameters.js';
import type { Services } from './services.js';

const DEFAULT_PRECISIONS: Record<IngestFormat, string> = { 'line-protocol': 'ns', ndjson: 's' };

/** Each line protocol route, with the parameter that names its database. */
const LINE_PROTOCOL_ROUTES = { '/write': 'db', '/api/v2/write': 'bucket' };

export function addIngestRoutes(app: FastifyInstance, services: Services): void {
  const ingest = async (
    request: FastifyRequest,
    format: IngestFormat,
    databaseParameter: string,
  ): Promise<number> => {
    const database = databaseOf(request, databaseParameter);
    const precision = findPrecision(parameter(request, 'precision') ?? DEFAULT_PRECISIONS[format]);
    if (precision === undefined)
      throw badParameter(`?precision= must be one of ${PRECISION_NAMES.join(', ')}`);
    const reservation = services.writeMemory.reserve();
    try {
      const body = await readBody(request.raw, LIMITS.bodyBytes, reservation);
      if (body[0] === 0x1f && body[1] === 0x8b) {
        throw new HttpError(
          400,
          'bad_body',
          'the body is gzipped; send it with Content-Encoding: gzip',
        );
      }
      const result = await services.ingester.ingest({
        format,
        database,
        precision,
        body,
        roleId: request.identity.roleId,
      });
      if (result.rejected > 0) throw partialWrite(result);
      return result.ingested;
    } finally {
      reservation.release();
    }
  };

  app.post('/api/v1/ingest', async (request) => ({
    ingested: await ingest(request, 'ndjson', 'db'),
  }));

  for (const [path, databaseParameter] of Object.entries(LINE_PROTOCOL_ROUTES)) {
    app.post(path, async (request, reply) => {
      if (!services.config.enable_influx) {
        throw new HttpError(
          404,
          'not_found',
          'line protocol is turned off by enable_influx = false',
        );
      }
      await ingest(request, 'line-protocol', databaseParameter);
      return reply.code(204).send();
    });
  }
}

/** InfluxDB's clients look for the words "partial write", in `error` or in `message`. */
function partialWrite({
  ingested,
  rejected,
  metadataConflicts,
  badLines,
}: IngestResult): HttpError {
  const [first] = badLines;
  const message = `partial write: ${ingested} stored, ${rejected} rejected; line ${first.line}: ${first.error}`;
  const [status, code] =
    metadataConflicts === rejected ? [409, 'metadata_conflict'] : [400, 'bad_lines'];
  return new HttpError(status, code, message, { message, ingested, rejected, lines: badLines });
}
