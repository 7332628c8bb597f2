import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { type DescribedRoute, openApiDocument } from './document.js';

/** Serves the description of each route that is added after this call. */
export function addOpenApiRoute(app: FastifyInstance): void {
  const routes: DescribedRoute[] = [];
  app.addHook('onRoute', ({ method, url, config: { api, open = false } = {} }) => {
    const methods = [method].flat();
    // Fastify adds a HEAD route of its own for each GET.
    for (const each of methods.filter((name) => name !== 'HEAD'))
      if (api !== undefined) routes.push({ ...api, method: each.toLowerCase(), url, open });
  });

  let document: object | undefined;
  const api = { tag: 'Server', summary: 'This document', answer: z.looseObject({}) };
  app.get('/openapi.json', { config: { api } }, () => (document ??= openApiDocument(routes)));
}
