/**
 * Orders one certificate. `acme-client` keeps its settings in module state and can't be cancelled,
 * so each order has a thread of its own, which the server can end at any point.
 */
import { once } from 'node:events';
import { Agent } from 'node:https';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import acme from 'acme-client';
import type { Config } from '../config/schema.js';
import type { KeyPair } from './tls.js';

export interface Order {
  readonly settings: Config['acme'];
  readonly accountKey: string;
  readonly ca: string | undefined;
}

/** The server answers each challenge with a message, once it is ready to be validated. */
export type OrderEvent =
  | { readonly kind: 'http-01'; readonly token: string; readonly answer: string }
  | { readonly kind: 'tls-alpn-01'; readonly domain: string; readonly pair: KeyPair }
  | { readonly kind: 'issued'; readonly pem: string };

const REQUEST_TIMEOUT_MS = 30_000;
const POLLING = { backoffMin: 250, backoffMax: 10_000, backoffAttempts: 20 };

async function order({ settings, accountKey, ca }: Order, port: MessagePort): Promise<void> {
  const post = (event: OrderEvent): void => port.postMessage(event);
  const { defaults } = acme.axios;
  defaults.httpsAgent = new Agent({ ca });
  defaults.timeout = REQUEST_TIMEOUT_MS;
  // The library's own retries hide the cause of a failure. The server tries the order again.
  acme.axios.interceptors.request.clear();
  acme.axios.interceptors.response.clear();

  const key = await acme.crypto.createPrivateEcdsaKey();
  const [, csr] = await acme.crypto.createCsr({ altNames: settings.domains }, key);
  const client = new acme.Client({ directoryUrl: settings.directory_url, accountKey, ...POLLING });
  const chain = await client.auto({
    csr,
    email: settings.email,
    termsOfServiceAgreed: true,
    challengePriority: [settings.challenge],
    // A server often can't reach itself by its public name.
    skipChallengeVerification: true,
    async challengeCreateFn(authorization, { type, token }, answer) {
      const domain = authorization.identifier.value;
      if (type !== settings.challenge)
        throw new Error(`the authority does not offer ${settings.challenge} for ${domain}`);
      if (type === 'http-01') post({ kind: type, token, answer });
      else {
        const [, cert] = await acme.crypto.createAlpnCertificate(authorization, answer, key);
        post({ kind: 'tls-alpn-01', domain, pair: { cert: String(cert), key: String(key) } });
      }
      await once(port, 'message');
    },
    challengeRemoveFn: () => Promise.resolve(),
  });
  post({ kind: 'issued', pem: `${chain.trim()}\n${String(key)}` });
}

if (parentPort !== null) await order(workerData as Order, parentPort);
