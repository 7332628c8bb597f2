// What InfluxDB's clients ask of a server before they write to it.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { LIMITS } from '../../catalog/limits.js';
import { VERSION } from '../version.js';
import { readBody } from './body.js';
import { HttpError } from './http-error.js';
import { checked, DATABASE_NAME, readQuery } from './parameters.js';
import type { Services } from './services.js';

/** InfluxQL's `CREATE DATABASE name`, whose retention policy would be a clause that is ignored. */
const CREATE_DATABASE = /^create\s+database\s+(?:"((?:[^"\\]|\\.)*)"|([\p{L}_][\p{L}\d_]*))$/iu;
const SHOW_DATABASES = /^show\s+databases$/i;

const PING = { tag: 'Ingest', summary: "Answers InfluxDB's clients with the server's version" };
const QUERY = {
  tag: 'Ingest',
  summary: "InfluxQL's CREATE DATABASE and SHOW DATABASES, which collectors send before they write",
  query: z.object({
    q: z.string().max(1000).optional().describe('The statement, unless a posted form has it.'),
  }),
  answer: z.object({ results: z.array(z.looseObject({ statement_id: z.int() })) }),
};

export function requireInflux({ config }: Pick<Services, 'config'>): void {
  if (config.enable_influx) return;
  throw new HttpError(404, 'not_found', 'line protocol is turned off by enable_influx = false');
}

export function addInfluxRoutes(app: FastifyInstance, services: Services): void {
  app.get('/ping', { config: { open: true, api: PING } }, (_, reply) => {
    requireInflux(services);
    return reply
      .code(204)
      .headers({ 'x-influxdb-version': VERSION, 'x-influxdb-build': 'SydraDB' })
      .send();
  });

  const query = async (request: FastifyRequest): Promise<object> => {
    requireInflux(services);
    const statement = (await readStatement(request)).trim().replace(/;$/, '').trimEnd();
    if (SHOW_DATABASES.test(statement)) {
      const values = services.store.definitions.databases().map(({ name }) => [name]);
      const series = [{ name: 'databases', columns: ['name'], values }];
      return { results: [{ statement_id: 0, series }] };
    }
    const [creates, quoted, bare] = CREATE_DATABASE.exec(statement) ?? [];
    if (creates === undefined) {
      const message =
        'of InfluxQL, only CREATE DATABASE <name> and SHOW DATABASES are supported; ' +
        'send queries in SQL, to /api/v1/command/{db} or the PostgreSQL port';
      throw new HttpError(400, 'unsupported', message);
    }
    if (request.method !== 'POST')
      throw new HttpError(405, 'method_not_allowed', 'CREATE DATABASE must be sent by POST');
    const name = bare ?? quoted.replace(/\\(.)/g, '$1');
    const database = checked(DATABASE_NAME, name, () => "the database's name");
    await services.ingester.createDatabase(database, request.identity.roleId);
    return { results: [{ statement_id: 0 }] };
  };
  app.get('/query', { config: { api: QUERY } }, query);
  const form = { 'application/x-www-form-urlencoded': null };
  app.post('/query', { config: { api: { ...QUERY, body: form } } }, query);
}

async function readStatement(request: FastifyRequest): Promise<string> {
  const { q } = readQuery(request, QUERY.query);
  if (q !== undefined) return q;
  const form = new URLSearchParams(String(await readBody(request.raw, LIMITS.statementBytes)));
  return checked(QUERY.query.shape.q.unwrap(), form.get('q') ?? undefined, () => 'the parameter q');
}
