import { setTimeout } from 'node:timers/promises';
import { Agent, type Dispatcher, request } from 'undici';
import { messageOf } from '../../../catalog/errors.js';
import { MIN_TLS_VERSION } from '../../access/tls.js';
import { CONNECT_PATH } from './registration.js';

const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 10_000;
const ANSWER_TIMEOUT_MS = 10_000;
/** Three of the server's heartbeats. */
const SILENCE_MS = 45_000;
/** Failures that trying again may cure. A certificate that does not verify is not among them. */
const PASSING = /^(E[A-Z_]+|UND_ERR_(SOCKET|\w+_TIMEOUT))$/;

export interface ProxypassOptions {
  readonly server: URL;
  readonly token: string;
  readonly code: string;
  readonly domains: readonly string[];
  readonly target: string;
  /** In PEM, in place of the authorities that Node trusts. */
  readonly ca: string | undefined;
  readonly report: (news: string) => void;
}

class Unavailable extends Error {}

/**
 * Keeps a back end registered until `stopping`. It fails if the first attempt does, or if the
 * server ever refuses it.
 */
export async function stayRegistered(
  options: ProxypassOptions,
  stopping: AbortSignal,
): Promise<void> {
  const { server, domains, target, ca, report } = options;
  const dispatcher = new Agent({ connect: { ca, minVersion: MIN_TLS_VERSION } });
  let retryMs: number | undefined;
  try {
    while (!stopping.aborted) {
      try {
        const events = await register(options, dispatcher, stopping);
        retryMs = FIRST_RETRY_MS;
        report(`${server.host} now sends ${domains.join(', ')} to ${target}`);
        // However the stream ends, it is a drop.
        await new Promise((resolve) => events.on('error', resolve).on('close', resolve).resume());
        if (!stopping.aborted) report('the connection has dropped; connecting again');
      } catch (error) {
        if (stopping.aborted) return;
        if (!(error instanceof Unavailable) || retryMs === undefined) throw error;
        retryMs = Math.min(2 * retryMs, MAX_RETRY_MS);
        report(`${error.message}; trying again`);
      }
      await setTimeout(retryMs, undefined, { signal: stopping }).catch(() => undefined);
    }
  } finally {
    await dispatcher.destroy();
  }
}

async function register(
  { server, token, code, domains, target }: ProxypassOptions,
  dispatcher: Dispatcher,
  signal: AbortSignal,
): Promise<Dispatcher.ResponseData['body']> {
  const {
    statusCode: status,
    headers,
    body,
  } = await request(new URL(CONNECT_PATH, server), {
    headers: {
      accept: 'text/event-stream',
      authorization: `Bearer ${Buffer.from(token).toString('latin1')}`,
      'x-code': code,
      'x-domain': domains.join(','),
      'x-target': target,
    },
    headersTimeout: ANSWER_TIMEOUT_MS,
    bodyTimeout: SILENCE_MS,
    dispatcher,
    signal,
  }).catch((error: NodeJS.ErrnoException) => {
    const passes = PASSING.test(error.code ?? '') && !error.code?.startsWith('ERR_');
    const cause = messageOf(error).trim() || error.code;
    throw new (passes ? Unavailable : Error)(`could not connect to ${server.host}: ${cause}`);
  });
  if (status === 200 && String(headers['content-type']).startsWith('text/event-stream'))
    return body;
  const problem = (await body.json().catch(() => null)) as { detail?: string } | null;
  const message = `${server.host} refused with ${status}: ${problem?.detail ?? 'it is not a SydraDB gateway, or not up'}`;
  throw status >= 500 || status === 429 ? new Unavailable(message) : new Error(message);
}
