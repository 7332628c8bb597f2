import { setMaxListeners } from 'node:events';
import type { Server } from 'node:net';
import type { Logger } from 'pino';
import { messageOf } from '../catalog/errors.js';
import { Access } from './access/access.js';
import { Acme } from './access/acme.js';
import { type Endpoint, formatEndpoint, parseEndpoint } from './access/networks.js';
import { loadTls, readKeyPair, type Tls } from './access/tls.js';
import { planReload, type ReloadReport } from './config/reload.js';
import type { Config } from './config/schema.js';
import { durationMs } from './config/values.js';
import { warningsAbout } from './config/warnings.js';
import { type Core, openCore } from './embedded/core.js';
import { Front } from './gateway/front.js';
import { Gateway } from './gateway/gateway.js';
import { HttpListener } from './gateway/listener.js';
import { createAdminApp, createHttpApp, type HttpControl } from './http/http-app.js';
import type { Services } from './http/services.js';
import { listen, localUrl, reachableHost } from './listeners.js';
import { PgListener } from './pgwire/pg-listener.js';
import { VERSION } from './version.js';

/** The share of `shutdown_timeout` for the work under way. The rest is for the last flush. */
const DRAIN_SHARE = 1 / 3;

export interface RunningServer {
  /** The ports that were bound, which differ from the configured ones where those are 0. */
  readonly httpPort: number;
  readonly pgPort: number;
  /** Where `admin.listen` is set. */
  readonly adminPort: number | undefined;
  /** Reads the config and its certificates again. If it fails, nothing has changed. */
  reload(): Promise<ReloadReport>;
  /** Finishes the work under way, flushes, and frees the ports and the data folder. */
  stop(): Promise<void>;
}

/** Starts a server. `readConfig` is what a reload calls. */
export async function runServer(
  config: Config,
  log: Logger,
  readConfig: () => Config = () => config,
): Promise<RunningServer> {
  const tls = loadTls(config);
  const core = await openCore(config, log);
  let runtime: Runtime | undefined;
  try {
    const access = await Access.open(config, core.store);
    return await (runtime = new Runtime(config, core, access, tls, log, readConfig)).start();
  } catch (error) {
    await (runtime?.stop() ?? core.folder.close());
    throw error;
  }
}

/** Wires the database, the gateway and the listeners together. */
class Runtime implements HttpControl {
  /** A reload replaces its `config`. */
  private readonly services: Omit<Services, 'config'> & { config: Config };
  private readonly shutdown = new AbortController();
  private readonly acme: Acme | undefined;
  private readonly gateway: Gateway;
  private readonly front: Front;
  private readonly listeners: { close(graceMs: number): Promise<void> }[] = [];
  private readonly boundPorts: number[] = [];
  private http: HttpListener | undefined;
  private adminEndpoint: Endpoint = { host: '', port: 0 };
  private renewing: Promise<void> | undefined;
  private reloading: Promise<unknown> = Promise.resolve();
  private stopping: Promise<void> | undefined;

  constructor(
    config: Config,
    private readonly core: Core,
    access: Access,
    tls: Tls | null,
    log: Logger,
    private readonly readConfig: () => Config,
  ) {
    const stopping = this.shutdown.signal;
    setMaxListeners(0, stopping);
    this.services = { ...core, config, access, tls, log, stopping };
    this.acme = tls && config.acme.domains.length > 0 ? new Acme(config, tls, log) : undefined;
    this.gateway = new Gateway(this.services);
    this.front = new Front(this.services, this.gateway, this.acme?.answers);
  }

  async start(): Promise<RunningServer> {
    const { services, gateway, front } = this;
    const { config, engine, access, tls, log, stopping } = services;
    const { host } = config;
    (await gateway.prepare(config))();
    for (const warning of warningsAbout(config)) log.warn(warning);
    const app = createHttpApp(services, gateway, this);
    await app.ready();

    const pg = new PgListener(engine, access, tls, log);
    const pgPort = await this.open(pg, { host, port: config.pg_port }, 'pg_port');
    this.http = new HttpListener(front.handlerOf(app), tls);
    const httpPort = await this.open(this.http, { host, port: config.http_port }, 'http_port');
    this.adminEndpoint = { host, port: httpPort };
    const adminPort = await this.openAdminListener();
    this.renewing = this.acme?.keepRenewed(stopping);
    this.core.scheduler.start();

    const { folder } = this.core;
    const url = localUrl({ host, port: httpPort }, config.tls.required);
    folder.lock.advertise(url, localUrl(this.adminEndpoint, config.tls.required));
    log.info(
      { httpPort, pgPort, adminPort, dataDir: folder.path },
      `SydraDB ${VERSION} is ready: the console and HTTP at ${url}, SQL with psql -h ${reachableHost(host)} -p ${pgPort}` +
        (access.hasCredentials ? ' -U sydra' : ''),
    );
    return { httpPort, pgPort, adminPort, reload: () => this.reload(), stop: () => this.stop() };
  }

  ports(): readonly number[] {
    return this.boundPorts;
  }

  connectionCount(): number {
    return this.http?.connectionCount ?? 0;
  }

  adminAddress(): string {
    return formatEndpoint(this.adminEndpoint);
  }

  /** One at a time, so that the last to start is the one that stands. */
  reload(): Promise<ReloadReport> {
    const reloaded = this.reloading.then(() => this.takeUpConfig());
    this.reloading = reloaded.catch((error: unknown) =>
      this.services.log.error(`the configuration was not reloaded: ${messageOf(error)}`),
    );
    return reloaded;
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.close());
  }

  private async open(
    listener: { server: Server; close(graceMs: number): Promise<void> },
    endpoint: Endpoint,
    key: string,
  ): Promise<number> {
    const port = await listen(listener.server, endpoint, key, this.services.log);
    this.listeners.push(listener);
    this.boundPorts.push(port);
    return port;
  }

  private async openAdminListener(): Promise<number | undefined> {
    const { config, tls } = this.services;
    const endpoint = parseEndpoint(config.admin.listen ?? '');
    if (!config.admin.enabled || endpoint === undefined) return undefined;
    const app = createAdminApp(this.services, this);
    await app.ready();
    const listener = new HttpListener(this.front.adminHandlerOf(app), tls);
    const port = await this.open(listener, endpoint, 'admin.listen');
    this.adminEndpoint = { ...endpoint, port };
    return port;
  }

  private async takeUpConfig(): Promise<ReloadReport> {
    const { services } = this;
    const { access, tls, log, stopping } = services;
    const { config, ...report } = planReload(services.config, this.readConfig());
    const pair = readKeyPair(config);
    const switchGateway = await this.gateway.prepare(config);
    if (stopping.aborted) throw new Error('the server is shutting down');
    // The last step that can fail.
    access.reconfigure(config);

    services.config = config;
    switchGateway();
    this.front.reconfigure(config);
    for (const warning of warningsAbout(config)) log.warn(warning);
    if (pair !== undefined) tls?.present(pair);
    if (report.applied.includes('log_level')) log.level = config.log_level;
    if (report.restartRequired.length === 0) log.info(report, 'the configuration was reloaded');
    else log.warn(report, 'the configuration was reloaded, but some keys need a restart');
    return report;
  }

  private async close(): Promise<void> {
    const graceMs = durationMs(this.services.config.shutdown_timeout) * DRAIN_SHARE;
    this.shutdown.abort();
    await Promise.allSettled([...this.listeners.map((each) => each.close(graceMs)), this.renewing]);
    await this.gateway.close();
    await this.core.folder.close();
  }
}
