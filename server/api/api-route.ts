import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z, type ZodObject } from 'zod';
import { Pacer } from '../../catalog/pacer.js';
import type { Session } from '../../query/session/session.js';
import { HttpError, toHttpError, toStatementError } from '../http/http-error.js';
import {
  badParameter,
  checked,
  DATABASE_NAME,
  databaseOf,
  parameter,
  readQuery,
} from '../http/parameters.js';
import { RequestClient } from '../http/request-client.js';
import { countAsQuery, newSession, type RequestSessionOptions } from '../http/request-session.js';
import type { Services } from '../http/services.js';
import { readJsonBody } from './json/json-input.js';
import type { RouteDescription } from './openapi/description.js';
import { streamedAnswer } from './streamed-answer.js';

const DATABASE_PATH = z.object({ db: DATABASE_NAME });

/** A route whose query string and JSON body are checked by the schemas that describe it. */
export interface ApiRoute<Query extends ZodObject, Body extends ZodObject> extends Pick<
  RouteDescription,
  'tag' | 'summary' | 'answer'
> {
  /** Its database is `:db` here, or else `?db=`. */
  readonly url: string;
  readonly query: Query;
  /** With one the route takes POST, and without one GET. */
  readonly body?: Body;
  readonly bodyLimitBytes?: number;
  /** Gives the pieces of the answer, which is JSON unless it sets the reply's type. */
  run(call: ApiCall<z.output<Query>, z.output<Body>>): AsyncIterable<string> | Iterable<string>;
}

export class ApiCall<Query = unknown, Body = unknown> {
  readonly pacer: Pacer;
  readonly signal: AbortSignal;
  /** Set by a route whose answer has room for an error that comes after its status was sent. */
  endWithError: ((error: HttpError) => string) | undefined;
  private readonly client: RequestClient;
  private readonly cleanUps: (() => void)[] = [];

  constructor(
    readonly services: Services,
    readonly request: FastifyRequest,
    readonly reply: FastifyReply,
    readonly database: string,
    readonly query: Query,
    readonly body: Body,
  ) {
    this.client = new RequestClient(reply);
    this.signal = this.client.signal;
    this.pacer = new Pacer(this.signal);
  }

  /** A session with the caller's rights, which lasts until the route has done. */
  session(options: Omit<RequestSessionOptions, 'database'> = {}): Session {
    const { services, request, database, client } = this;
    const session = newSession(services.engine, request.identity, { ...options, database, client });
    this.onEnd(() => session.close());
    return session;
  }

  onEnd(cleanUp: () => void): void {
    this.cleanUps.unshift(cleanUp);
  }

  end(): void {
    for (const cleanUp of this.cleanUps) cleanUp();
  }
}

export function addApiRoute<Query extends ZodObject, Body extends ZodObject>(
  app: FastifyInstance,
  services: Services,
  route: ApiRoute<Query, Body>,
): void {
  const { url, tag, summary, query, body, answer } = route;
  const path = url.includes(':db') ? DATABASE_PATH : undefined;

  async function* pieces(call: ApiCall<z.output<Query>, z.output<Body>>): AsyncGenerator<string> {
    try {
      for await (const piece of route.run(call)) {
        yield piece;
        if (call.pacer.due) await call.pacer.pause();
      }
    } catch (error) {
      throw toStatementError(error);
    } finally {
      call.end();
    }
  }

  const handler = async (request: FastifyRequest, reply: FastifyReply): Promise<unknown> => {
    countAsQuery(services.engine, reply);
    const database = path === undefined ? databaseOf(request) : databaseInPath(request);
    const parameters = readQuery(request, query);
    const input = body && (await readJsonBody(request, body, route.bodyLimitBytes));
    const call = new ApiCall(
      services,
      request,
      reply,
      database,
      parameters,
      input as z.output<Body>,
    );
    reply.type('application/json; charset=utf-8');
    return streamedAnswer(reply, pieces(call), (error) => {
      if (!(error instanceof HttpError))
        services.log.error({ err: error, route: url }, 'a request failed');
      return call.endWithError?.(toHttpError(error));
    });
  };
  const api = { tag, summary, path, query, body, answer };
  app.route({ method: body ? 'POST' : 'GET', url, config: { api }, handler });
}

function databaseInPath(request: FastifyRequest): string {
  const { db } = checked(DATABASE_PATH, request.params, () => 'the database in the path');
  if ((parameter(request, 'db') ?? db) === db) return db;
  throw badParameter(`?db= names another database than the path, which has "${db}"`);
}
