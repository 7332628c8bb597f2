import { X509Certificate } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import { messageOf } from '../../catalog/errors.js';
import type { Config } from '../config/schema.js';
import { readUserFile } from '../config/user-file.js';
import { accountKey, acmeCertificatePath, readCached, writeCached } from './acme-cache.js';
import type { Order, OrderEvent } from './acme-worker.js';
import type { Tls } from './tls.js';

export const CHALLENGE_PATH = '/.well-known/acme-challenge/';

/** Timers stand still while a machine sleeps, so the clock is read this often. */
const CHECK_MS = 3_600_000;
/** Let's Encrypt allows five failed validations an hour. Growing fourfold from here stays near that. */
const FIRST_RETRY_MS = 5000;
const MAX_RETRY_MS = 3_600_000;

/** Keeps both listeners supplied with a certificate for `acme.domains`. */
export class Acme {
  /** By token, the answers to the `http-01` challenges that are under way. */
  readonly answers = new Map<string, string>();
  private readonly path: string;
  private readonly ca: string | undefined;
  private renewAtMs = 0;

  /** Takes up the cached certificate at once, if there is one. */
  constructor(
    private readonly config: Config,
    private readonly tls: Tls,
    private readonly log: Logger,
  ) {
    const { ca_file: caFile } = config.acme;
    this.ca = caFile === undefined ? undefined : readUserFile(caFile, 'acme.ca_file');
    this.path = acmeCertificatePath(config);
    try {
      const cached = readCached(this.path);
      if (cached !== undefined) this.use(cached);
    } catch (error) {
      log.warn({ path: this.path }, `the cached certificate is unusable: ${messageOf(error)}`);
    }
  }

  /** Runs until `stopping`, and never fails. The HTTP listener must be up. */
  async keepRenewed(stopping: AbortSignal): Promise<void> {
    const { domains } = this.config.acme;
    for (let retryMs = FIRST_RETRY_MS; !stopping.aborted;) {
      let waitMs = Math.min(this.renewAtMs - Date.now(), CHECK_MS);
      if (waitMs <= 0) {
        try {
          await this.renew(stopping);
          this.log.info({ domains }, 'obtained a certificate');
          // However short its life, or wrong our clock, orders never follow one another at once.
          [waitMs, retryMs] = [1000, FIRST_RETRY_MS];
        } catch (error) {
          if (stopping.aborted) return;
          this.log.error(
            { domains, retryMs },
            `could not obtain a certificate: ${messageOf(error)}`,
          );
          [waitMs, retryMs] = [retryMs, Math.min(4 * retryMs, MAX_RETRY_MS)];
        }
      }
      await setTimeout(waitMs, undefined, { signal: stopping }).catch(() => undefined);
    }
  }

  private async renew(stopping: AbortSignal): Promise<void> {
    const pem = await this.order(stopping);
    // A certificate that can't be cached is still served.
    this.use(pem);
    writeCached(this.path, pem);
    if (this.renewAtMs <= Date.now())
      throw new Error("the new one is already due for renewal; check this machine's clock");
  }

  /** It is renewed once two thirds of its life have passed, or at once if it lacks a domain. */
  private use(pem: string): void {
    const certificate = new X509Certificate(pem);
    this.tls.present({ cert: pem, key: pem });
    const [fromMs, toMs] = [certificate.validFrom, certificate.validTo].map(Date.parse);
    const covers = this.config.acme.domains.every((domain) => certificate.checkHost(domain));
    this.renewAtMs = covers ? toMs - (toMs - fromMs) / 3 : 0;
  }

  private async order(stopping: AbortSignal): Promise<string> {
    const { config, ca, tls } = this;
    const workerData: Order = { settings: config.acme, accountKey: accountKey(config), ca };
    const worker = new Worker(new URL('acme-worker.js', import.meta.url), {
      workerData,
      execArgv: [],
    });
    const cancel = (): void => void worker.terminate();
    stopping.addEventListener('abort', cancel);
    try {
      return await new Promise<string>((resolve, reject) => {
        worker.on('error', reject).on('exit', () => reject(new Error('the order was cut short')));
        worker.on('message', (event: OrderEvent) => {
          if (event.kind === 'issued') return resolve(event.pem);
          if (event.kind === 'http-01') this.answers.set(event.token, event.answer);
          else tls.challenges.set(event.domain, createSecureContext(event.pair));
          worker.postMessage('ready');
        });
      });
    } finally {
      stopping.removeEventListener('abort', cancel);
      this.answers.clear();
      tls.challenges.clear();
      await worker.terminate();
    }
  }
}
