import { HttpError } from '../http/http-error.js';
import type { Exchange } from './exchange.js';

export const ANY_ORIGIN = ['*'];
export const NO_ORIGIN: readonly string[] = [];

const PREFLIGHT_MAX_AGE_SECONDS = '600';

/**
 * Adds the headers that let an allowed origin's page read the answer. It answers a preflight, and
 * refuses any other origin. It gives whether the request is still to be served.
 */
export function passCors(exchange: Exchange, allowedOrigins: readonly string[]): boolean {
  const { request, response, headers } = exchange;
  const { origin, host, 'access-control-request-method': method } = request.headers;
  // A cache must not hand a page the answer that a request without an origin got.
  if (allowedOrigins.length > 0) headers.vary = 'Origin';
  if (origin === undefined) return true;

  const any = allowedOrigins.includes('*');
  if (!any && !allowedOrigins.includes(origin)) {
    if (origin.replace(/^https?:\/\//, '') === host) return true;
    const message =
      'requests from the pages of other origins are refused, but for those in cors.allowed_origins';
    exchange.refuse(new HttpError(403, 'forbidden', message));
    return false;
  }
  headers['access-control-allow-origin'] = any ? '*' : origin;
  headers['access-control-expose-headers'] = 'X-Request-Id, X-Trace-Id, Retry-After';
  if (request.method !== 'OPTIONS' || method === undefined) return true;

  const asked = request.headers['access-control-request-headers'];
  if (asked) headers['access-control-allow-headers'] = asked;
  headers['access-control-allow-methods'] = method;
  headers['access-control-max-age'] = PREFLIGHT_MAX_AGE_SECONDS;
  response.writeHead(204, headers).end();
  return false;
}
