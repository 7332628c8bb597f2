import type { FastifyInstance } from 'fastify';
import { Rights } from '../../catalog/role.js';
import { isLoopback } from '../access/loopback.js';
import { forbidden } from '../http/guard.js';
import type { Services } from '../http/services.js';

const FORWARDING_HEADERS = ['forwarded', 'x-forwarded-for', 'x-real-ip'];

export function addAdminRoutes(app: FastifyInstance, { store, access }: Services): void {
  for (const action of ['flush', 'compact'] as const) {
    app.post(`/__admin/${action}`, async ({ socket, headers, identity }) => {
      const forwarded = FORWARDING_HEADERS.some((name) => name in headers);
      if (!access.hasCredentials && (forwarded || !isLoopback(socket.remoteAddress ?? ''))) {
        throw forbidden('admin routes serve only this machine until a credential is set');
      }
      if (!new Rights(store.definitions, identity.roleId).superuser)
        throw forbidden('admin routes need a superuser');
      await store[action]();
      return { status: 'ok' };
    });
  }
}
