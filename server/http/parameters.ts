import type { FastifyRequest } from 'fastify';
import { z, type ZodObject, type ZodType } from 'zod';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import { HttpError } from './http-error.js';

/** The longest database name that PostgreSQL's clients pass on whole. */
const MAX_DATABASE_NAME_BYTES = 63;
const MAX_REPORTED_FAULTS = 5;

const TYPE_NAMES: Readonly<Record<string, string | undefined>> = {
  int: 'an integer',
  object: 'an object',
  record: 'an object',
  array: 'an array',
};
const UNITS: Readonly<Record<string, string | undefined>> = {
  string: ' characters',
  array: ' items',
};

export function badParameter(message: string): HttpError {
  return new HttpError(400, 'bad_parameter', message);
}

/** A parameter of the query string. An empty one counts as absent. */
export function parameter(request: FastifyRequest, name: string): string | undefined {
  const value = (request.query as Record<string, string | string[] | undefined>)[name];
  if (Array.isArray(value)) throw badParameter(`?${name}= is given more than once`);
  return value === '' ? undefined : value;
}

export const DATABASE_NAME = z
  .string()
  .min(1)
  .refine(
    (name) => Buffer.byteLength(name) <= MAX_DATABASE_NAME_BYTES && !/\p{Cc}/u.test(name),
    `must be at most ${MAX_DATABASE_NAME_BYTES} bytes, with no control character`,
  )
  .describe('The database.');

/** The query string of a route that takes nothing else. Others extend it. */
export const DATABASE_QUERY = z.object({ db: DATABASE_NAME.default(DEFAULT_DATABASE) });

export function databaseOf(request: FastifyRequest, name = 'db'): string {
  return checked(DATABASE_QUERY.shape.db, parameter(request, name), () => `?${name}=`);
}

/** The parameters of the query string that `schema` has. Any others, such as credentials, pass. */
export function readQuery<S extends ZodObject>(request: FastifyRequest, schema: S): z.output<S> {
  const given = Object.keys(schema.shape).map((name) => [name, parameter(request, name)]);
  return checked(schema, Object.fromEntries(given), (path) => (path ? `?${path}=` : 'the request'));
}

/** Raises a 400 that names each fault's place, which `place` words from a path such as `a[0].b`. */
export function checked<S extends ZodType>(
  schema: S,
  input: unknown,
  place: (path: string) => string,
): z.output<S> {
  const { success, data, error } = schema.safeParse(input, { error: describeIssue });
  if (success) return data;
  const faults = error.issues
    .slice(0, MAX_REPORTED_FAULTS)
    .map(({ path, message }) => `${place(z.core.toDotPath(path))} ${message}`);
  throw badParameter(faults.join('; '));
}

/** Words a fault so that it can follow the name of its place. */
function describeIssue(issue: z.core.$ZodRawIssue): string {
  if (issue.input === undefined) return 'is required';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}`;
    case 'invalid_value':
      return `must be one of ${issue.values.map(String).join(', ')}`;
    case 'unrecognized_keys':
      return `has the unknown key ${JSON.stringify(issue.keys[0].slice(0, 100))}`;
    case 'too_small':
      if (issue.origin === 'string' || issue.origin === 'array') return 'must not be empty';
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'too_big':
      return `exceeds the limit of ${issue.maximum}${UNITS[issue.origin] ?? ''}`;
    default:
      return 'is not valid';
  }
}
