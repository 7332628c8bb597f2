import type { FastifyInstance } from 'fastify';
import { requireToken } from '../../http/guard.js';
import { HttpError } from '../../http/http-error.js';
import type { Services } from '../../http/services.js';
import { SseHub } from '../../http/sse.js';
import { exchangeOf } from '../exchange.js';
import { GATEWAY_LIMITS } from '../limits.js';
import { type BackEnds, upstreamOptionsOf } from './back-ends.js';
import { CONNECT_PATH, isProxypassOn, objectionTo, readRegistration } from './registration.js';

const api = {
  tag: 'Admin',
  summary: 'Routes the hosts in X-Domain to X-Target for as long as this stream is open',
  answer: { 'text/event-stream': null },
};

export function addProxypassRoute(
  app: FastifyInstance,
  services: Services,
  backEnds: BackEnds,
  ownPorts: () => readonly number[],
): void {
  const { access, log, stopping } = services;
  const hub = new SseHub(stopping, { maxStreams: GATEWAY_LIMITS.backEnds });

  const options = { config: { api, guardsItself: true }, exposeHeadRoute: false };
  app.get(CONNECT_PATH, options, async (request, reply) => {
    const { token } = services.config.proxypass;
    if (token === undefined || !isProxypassOn(services.config.proxypass)) {
      const message =
        'proxypass is off; it needs proxypass.token, allowed_domains and allowed_targets';
      throw new HttpError(404, 'not_found', message);
    }
    await requireToken(request, access, token, 'proxypass.token');
    const registration = await readRegistration(
      request.headers,
      exchangeOf(request.raw).client.address,
    );
    const { Upstream } = await import('../proxy/upstream.js');
    const objection = objectionTo(registration, services.config.proxypass, ownPorts());
    if (objection !== undefined) throw new HttpError(403, 'forbidden', objection);

    const stream = hub.join(reply);
    backEnds.add({
      registration,
      token,
      stream,
      upstream: new Upstream(upstreamOptionsOf(registration)),
    });
    // A reload may have come while this request waited.
    if (services.config.proxypass.token !== token) stream.close();
    const { code, domains, url } = registration;
    const facts = { code, domains, target: url.origin };
    stream.sendJson(facts, 'registered');
    log.info(facts, 'a back end has connected');
    stream.ended.addEventListener('abort', () => log.info(facts, 'a back end has left'));
    return reply;
  });
}
