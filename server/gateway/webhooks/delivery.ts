import { setTimeout } from 'node:timers/promises';
import type { WebhookConfig } from '../../config/gateway-schema.js';
import { durationMs } from '../../config/values.js';
import { HttpError } from '../../http/http-error.js';
import { briefCause, call } from '../outgoing.js';
import type { Headers } from '../proxy/headers.js';

/** The sender is waiting for all of the attempts. */
const MAX_BACKOFF_MS = 4000;

/** The wait after an attempt, counted from 1. */
export function backoffMs(initialMs: number, attempt: number): number {
  return Math.min(initialMs * 2 ** (attempt - 1), MAX_BACKOFF_MS);
}

/** Posts the body until the target takes it, and gives the number of attempts. Failure is a 502. */
export async function deliver(
  webhook: WebhookConfig,
  url: string,
  given: Headers,
  body: Buffer,
  signal: AbortSignal,
): Promise<number> {
  const timeoutMs = durationMs(webhook.timeout);
  for (let attempt = 1; ; attempt++) {
    const headers = {
      ...given,
      'x-router-webhook-name': webhook.name,
      'x-router-webhook-attempt': String(attempt),
    };
    const { status, cause } = await call(url, {
      method: 'POST',
      headers,
      body,
      timeoutMs,
      signal,
    }).then(
      ({ status }) => ({ status, cause: `the target answered ${status}` }),
      (error: unknown) => ({ status: undefined, cause: briefCause(error) }),
    );
    if (status !== undefined && status < 300) return attempt;
    if (
      attempt === webhook.max_attempts ||
      (status !== undefined && status < 500) ||
      signal.aborted
    ) {
      const message = `not delivered after ${attempt} attempt${attempt === 1 ? '' : 's'}: ${cause}`;
      throw new HttpError(502, 'delivery_failed', message);
    }
    const waitMs = backoffMs(durationMs(webhook.initial_backoff), attempt);
    await setTimeout(waitMs, undefined, { signal }).catch(() => undefined);
  }
}
