import { randomBytes } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { HttpError } from '../http/http-error.js';
import { type Asset, readAssets } from './assets.js';

/** The page holds no data. It asks for a log-in, and gets all that it shows from the public API. */
const OPEN = { config: { open: true } };

export function addConsoleRoutes(app: FastifyInstance): void {
  let loading: Promise<Map<string, Asset>> | undefined;
  const assets = async (): Promise<Map<string, Asset>> => {
    try {
      const found = await (loading ??= readAssets());
      if (found.size > 0) return found;
      throw new HttpError(503, 'console_not_built', 'the console is not built; run npm run build');
    } catch (error) {
      loading = undefined;
      throw error;
    }
  };

  app.get('/', OPEN, async (_request, reply) => {
    const nonce = randomBytes(16).toString('base64');
    const html = page([...(await assets()).keys()], nonce);
    return reply
      .type('text/html; charset=utf-8')
      .headers({
        'content-security-policy': contentPolicy(nonce),
        'cache-control': 'no-store',
        'referrer-policy': 'same-origin',
        'x-content-type-options': 'nosniff',
      })
      .send(html);
  });

  app.get<{ Params: { name: string } }>('/console/:name', OPEN, async (request, reply) => {
    const asset = (await assets()).get(request.params.name);
    if (asset === undefined) throw new HttpError(404, 'not_found', 'the console has no such file');
    reply.type(asset.type).headers({
      'cache-control': 'public, max-age=31536000, immutable',
      'x-content-type-options': 'nosniff',
      vary: 'Accept-Encoding',
    });
    if (!/\bgzip\b/.test(request.headers['accept-encoding'] ?? '')) return reply.send(asset.plain);
    return reply.header('content-encoding', 'gzip').send(asset.gzipped);
  });
}

/** The nonce is for the one style sheet that the editor makes. No text can become markup or code. */
function contentPolicy(nonce: string): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
}

/** Its addresses are relative, so that it also works under a proxy's prefix. */
function page(names: readonly string[], nonce: string): string {
  const file = (pattern: RegExp): string => `console/${names.find((name) => pattern.test(name))}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>SydraDB</title>
<link rel="icon" href="${file(/^logo-.*\.svg$/)}">
<link rel="stylesheet" href="${file(/^main-.*\.css$/)}" nonce="${nonce}">
<script type="module" src="${file(/^main-.*\.js$/)}"></script>
</head>
<body><noscript>The SydraDB console needs JavaScript.</noscript></body>
</html>
`;
}
