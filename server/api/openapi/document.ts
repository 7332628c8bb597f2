import { z, type ZodObject, ZodType } from 'zod';
import { VERSION } from '../../version.js';
import type { Content, RouteDescription } from './description.js';

export interface DescribedRoute extends RouteDescription {
  readonly method: string;
  /** As Fastify has it: `/command/:db`. */
  readonly url: string;
  readonly open: boolean;
}

type Direction = 'input' | 'output';
type JsonSchema = z.core.JSONSchema.JSONSchema;

const ERROR = z.looseObject({
  error: z.string().describe('What went wrong, and where.'),
  code: z.string().describe('A name for the kind of error, which stays the same.'),
  status: z.int().describe('The HTTP status.'),
});

/** An OpenAPI 3.1 document. */
export function openApiDocument(routes: readonly DescribedRoute[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.url.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method] = operation(route);
  return {
    openapi: '3.1.0',
    info: { title: 'SydraDB', version: VERSION },
    // Until the server has a credential it needs none, which the empty requirement says.
    security: [{ basic: [] }, { bearer: [] }, {}],
    paths,
    components: {
      schemas: { Error: jsonSchema(ERROR, 'output') },
      securitySchemes: {
        basic: { type: 'http', scheme: 'basic' },
        bearer: { type: 'http', scheme: 'bearer' },
      },
    },
  };
}

function operation(route: DescribedRoute): object {
  const { method, url, tag, summary, path, query, body, answer, open } = route;
  const error = { 'application/json': { schema: { $ref: '#/components/schemas/Error' } } };
  return {
    operationId: [method, ...(url.match(/[a-z\d]+/gi) ?? [])].join('_'),
    tags: [tag],
    summary,
    ...(open && { security: [] }),
    parameters: [...parameters(path, 'path'), ...parameters(query, 'query')],
    ...(body && { requestBody: { required: true, content: content(body, 'input') } }),
    responses: {
      ...(answer === undefined
        ? { 204: { description: 'Done.' } }
        : { 200: { description: 'Done.', content: content(answer, 'output') } }),
      default: { description: 'An error.', content: error },
    },
  };
}

function parameters(schema: ZodObject | undefined, place: 'path' | 'query'): object[] {
  const { properties = {}, required = [] } = schema ? jsonSchema(schema, 'input') : {};
  return Object.entries(properties).map(([name, property]) => {
    const { description, ...rest } = property as JsonSchema;
    return {
      name,
      in: place,
      required: place === 'path' || required.includes(name),
      description,
      ...(rest.type === 'object'
        ? { content: { 'application/json': { schema: rest } } }
        : { schema: rest }),
    };
  });
}

function content(body: ZodType | Content, direction: Direction): object {
  const byType = body instanceof ZodType ? { 'application/json': body } : body;
  return Object.fromEntries(
    Object.entries(byType).map(([type, schema]) => [
      type,
      { schema: schema === null ? { type: 'string' } : jsonSchema(schema, direction) },
    ]),
  );
}

/** A schema with a check of its own says what it takes through `meta`. */
function jsonSchema(schema: ZodType, io: Direction): JsonSchema {
  const converted = z.toJSONSchema(schema, { io, unrepresentable: 'any' });
  delete converted.$schema;
  return converted;
}
