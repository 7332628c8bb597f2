import { isUtf8 } from 'node:buffer';
import type { FastifyRequest } from 'fastify';
import type { z, ZodType } from 'zod';
import { SydraError } from '../../../catalog/errors.js';
import { unquoteJson } from '../../../catalog/types/json-parts.js';
import { foldJson, type JsonFold } from '../../../catalog/types/json-reader.js';
import { readBody } from '../../http/body.js';
import { HttpError } from '../../http/http-error.js';
import { checked } from '../../http/parameters.js';
import { toUtf8 } from '../../text-encoding.js';
import { API_LIMITS } from '../limits.js';
import { type Json, RawJson } from './json-text.js';

const LITERALS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

const TO_JSON: JsonFold<Json> = {
  scalar(token) {
    if (token.startsWith('"')) return unquoteJson(token);
    return LITERALS.has(token) ? (LITERALS.get(token) ?? null) : new RawJson(token);
  },
  array: (items) => items,
  // Many languages write a key that was not set as `null`.
  object: (members, depth) =>
    Object.fromEntries(
      members
        .filter(([, value]) => value !== null || depth > 0)
        .map(([key, value]) => [unquoteJson(key), value]),
    ),
};

/** Every number comes as `RawJson`. A fault is a `SydraError`. */
export function parseJson(text: string): Json {
  return foldJson(text, TO_JSON);
}

/** The request's body, whatever content type it claims. An empty one counts as `{}`. */
export async function readJsonBody<S extends ZodType>(
  request: FastifyRequest,
  schema: S,
  limitBytes: number = API_LIMITS.bodyBytes,
): Promise<z.output<S>> {
  const bytes = toUtf8(await readBody(request.raw, limitBytes));
  if (!isUtf8(bytes)) throw new HttpError(400, 'bad_body', 'the body is not valid UTF-8');
  let body: Json;
  try {
    body = bytes.length === 0 ? {} : parseJson(bytes.toString());
  } catch (error) {
    if (!(error instanceof SydraError)) throw error;
    const message = `the body is not valid JSON: ${error.detail ?? error.message}`;
    throw new HttpError(400, 'bad_body', message);
  }
  return checked(schema, body, (path) => (path === '' ? 'the body' : `"${path}"`));
}
