import type { FastifyInstance } from 'fastify';
import { isLoopback } from '../access.js';
import { HttpError } from '../http/http-error.js';
import type { Services } from '../http/services.js';

const FORWARDING_HEADERS = ['forwarded', 'x-forwarded-for', 'x-real-ip'];

export function addAdminRoutes(app: FastifyInstance, { store, access }: Services): void {
  for (const action of ['flush', 'compact'] as const) {
    app.post(`/__admin/${action}`, async ({ socket, headers }) => {
      const forwarded = FORWARDING_HEADERS.some((name) => name in headers);
      if (access.secret === undefined && (forwarded || !isLoopback(socket.remoteAddress ?? ''))) {
        throw new HttpError(
          403,
          'forbidden',
          'admin routes serve only this machine until auth_token is set',
        );
      }
      await store[action]();
      return { status: 'ok' };
    });
  }
}
