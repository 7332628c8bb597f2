import type { FastifyReply } from 'fastify';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Client } from '../../query/backends.js';
import { exchangeOf } from '../gateway/exchange.js';
import { whenClosed } from './reply-close.js';

/** A request as `pg_stat_activity` shows it, and as `pg_cancel_backend` stops it. */
export class RequestClient implements Client {
  private readonly controller = new AbortController();
  private readonly startUs = Date.now() * 1000;
  private statement: string | undefined;

  constructor(private readonly reply: FastifyReply) {
    whenClosed(reply, () => this.cancel('the client has gone'));
  }

  /** Also aborted when the answer is complete, or its client has left. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  running(statement: string): void {
    this.statement = statement;
  }

  activity(): ReturnType<Client['activity']> {
    const {
      startUs,
      reply: { request },
    } = this;
    const exchange = exchangeOf(request.raw) as ReturnType<typeof exchangeOf> | undefined;
    return {
      address: exchange?.client.address ?? null,
      port: request.socket.remotePort ?? null,
      usesTls: exchange?.secure ?? false,
      connectedUs: startUs,
      query: this.statement ?? `${request.method} ${request.routeOptions.url}`,
      queryStartUs: startUs,
      stateChangeUs: startUs,
      active: true,
    };
  }

  cancel(message = 'canceling statement due to user request'): void {
    this.controller.abort(new SydraError(SqlState.queryCanceled, message));
  }

  terminate(): void {
    this.cancel();
    this.reply.raw.destroy();
  }
}
