import type { FastifyRequest } from 'fastify';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import { HttpError } from './http-error.js';

/** The longest database name that PostgreSQL's clients pass on whole. */
const MAX_DATABASE_NAME_BYTES = 63;

export function badParameter(message: string): HttpError {
  return new HttpError(400, 'bad_parameter', message);
}

/** A parameter of the query string. An empty one counts as absent. */
export function parameter(request: FastifyRequest, name: string): string | undefined {
  const value = (request.query as Record<string, string | string[] | undefined>)[name];
  if (Array.isArray(value)) throw badParameter(`?${name}= is given more than once`);
  return value === '' ? undefined : value;
}

export function databaseOf(request: FastifyRequest, name = 'db'): string {
  const database = parameter(request, name) ?? DEFAULT_DATABASE;
  if (Buffer.byteLength(database) <= MAX_DATABASE_NAME_BYTES && !/\p{Cc}/u.test(database))
    return database;
  throw badParameter(
    `?${name}= must be at most ${MAX_DATABASE_NAME_BYTES} bytes, with no control character`,
  );
}
