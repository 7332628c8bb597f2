import type { ZodObject, ZodType } from 'zod';

/** By media type. `null` is a body that is not JSON, and so has no schema. */
export type Content = Readonly<Record<string, ZodType | null>>;

/** What `GET /openapi.json` says of a route. Its schemas are those that check the route's input. */
export interface RouteDescription {
  /** The group that it is listed under. */
  readonly tag: string;
  readonly summary: string;
  readonly path?: ZodObject;
  readonly query?: ZodObject;
  /** A lone schema is one of JSON. */
  readonly body?: ZodType | Content;
  /** Without one, success is 204. */
  readonly answer?: ZodType | Content;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    /** A route without one is left out of the OpenAPI document. */
    api?: RouteDescription;
  }
}
