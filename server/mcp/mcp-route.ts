import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { readBody } from '../http/body.js';
import { HttpError } from '../http/http-error.js';
import type { Services } from '../http/services.js';
import { MCP_LIMITS } from './limits.js';

const api = {
  tag: 'Query',
  summary: 'The Model Context Protocol, over streamable HTTP. Its tools only read',
  body: z.looseObject({ jsonrpc: z.literal('2.0') }),
  answer: z.looseObject({ jsonrpc: z.literal('2.0') }),
};

/** Each request stands alone, with its own credential, so there is no session to keep or to steal. */
export function addMcpRoute(app: FastifyInstance, services: Services): void {
  app.post('/mcp', { config: { api } }, async (request, reply) => {
    const body = await readBody(request.raw, MCP_LIMITS.bodyBytes);
    // The SDK takes longer to load than all the rest of the server.
    const { answerMcp } = await import('./answer.js');
    const answer = await answerMcp({ services, request, reply }, body);
    return reply
      .code(answer.status)
      .type('application/json')
      .send(await answer.text());
  });

  app.route({
    method: ['GET', 'DELETE'],
    url: '/mcp',
    handler(_request, reply) {
      reply.header('allow', 'POST');
      throw new HttpError(
        405,
        'method_not_allowed',
        '/mcp has no event stream and no sessions; use POST',
      );
    },
  });
}
