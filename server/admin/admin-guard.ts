import { isIP } from 'node:net';
import type { FastifyRequest } from 'fastify';
import { Rights } from '../../catalog/role.js';
import { isLoopback } from '../access/loopback.js';
import { hostNameOf, Networks } from '../access/networks.js';
import { isForwarded } from '../gateway/client-address.js';
import { exchangeOf } from '../gateway/exchange.js';
import { authenticate, forbidden, requireToken } from '../http/guard.js';
import type { Services } from '../http/services.js';

/** Asks for `admin.token` if there is one, else for a superuser, else for an allowed address. */
export async function guardAdmin(
  request: FastifyRequest,
  { config, access, store }: Services,
): Promise<void> {
  const { headers, raw } = request;
  const { token, allow } = config.admin;
  if (headers.origin !== undefined && headers.origin.replace(/^https?:\/\//, '') !== headers.host)
    throw forbidden('admin routes refuse requests from the pages of other origins');
  if (token !== undefined) return requireToken(request, access, token, 'admin.token');

  if (!access.hasCredentials) {
    const { address, peer } = exchangeOf(raw).client;
    if (!(isLoopback(peer) && !isForwarded(raw)) && !new Networks(allow).has(address))
      throw forbidden(
        'admin routes serve only this machine and admin.allow until a credential is set',
      );
    // A page can point its own site's name at this server, but can't change the Host that it sends.
    const host = hostNameOf(headers.host ?? '').replace(/[[\]]/g, '');
    if (host !== '' && !isLoopback(host) && isIP(host) === 0)
      throw forbidden('the Host header must be an address or localhost until a credential is set');
  }
  const { roleId } = await authenticate(request, access);
  if (!new Rights(store.definitions, roleId).superuser)
    throw forbidden('admin routes need a superuser');
}
