/** ClickHouse and ZooKeeper from Debian's packages, on a config of our own and on loopback alone. */
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { freePorts, LOOPBACK, Sandbox } from '../servers/sandbox.js';

const SERVER = '/usr/sbin/clickhouse-server';
const ZOOKEEPER_JAR = '/usr/share/java/zookeeper.jar';

export const CLUSTER_NAME = 'metrics';
export const CLUSTER_PASSWORD = 'for <tests> only';
const PASSWORD_XML = CLUSTER_PASSWORD.replace('<', '&lt;');

export function isClickHouseInstalled(): boolean {
  return existsSync(SERVER) && existsSync(ZOOKEEPER_JAR);
}

type Ports = readonly [http: number, tcp: number, interserver: number];

function tags(entries: Record<string, string | number>): string {
  return Object.entries(entries)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join('');
}

export class ClickHouseServer {
  readonly url: string;

  constructor(
    private readonly sandbox: Sandbox,
    readonly ports: Ports,
    shared: string,
  ) {
    this.url = `http://${LOOPBACK}:${ports[0]}`;
    const { folder, dataFolder } = sandbox;
    mkdirSync(dataFolder);
    const user = tags({
      password: PASSWORD_XML,
      networks: tags({ ip: LOOPBACK }),
      profile: 'default',
      quota: 'default',
    });
    const config = tags({
      logger: tags({ level: 'warning', console: 1 }),
      listen_host: LOOPBACK,
      http_port: ports[0],
      tcp_port: ports[1],
      interserver_http_host: LOOPBACK,
      interserver_http_port: ports[2],
      // Releases from 20 on have these; the first would otherwise listen everywhere.
      interserver_listen_host: LOOPBACK,
      send_crash_reports: tags({ enabled: 'false' }),
      path: `${dataFolder}/`,
      tmp_path: `${dataFolder}/tmp/`,
      timezone: 'UTC',
      mark_cache_size: 5 * 1024 ** 3,
      keep_alive_timeout: 10,
      users_config: join(folder, 'users.xml'),
    });
    writeFileSync(join(folder, 'config.xml'), tags({ yandex: config + shared }));
    writeFileSync(
      join(folder, 'users.xml'),
      tags({
        yandex: tags({
          profiles: '<default/>',
          quotas: '<default/>',
          users: tags({ default: user }),
        }),
      }),
    );
  }

  async start(): Promise<void> {
    this.sandbox.spawn(
      SERVER,
      [`--config-file=${join(this.sandbox.folder, 'config.xml')}`],
      'SIGKILL',
    );
    await this.sandbox.waitUntilReady(() => this.ask('SELECT 1'));
  }

  /** As a crash would. `start` brings it back on the same files and ports. */
  kill(): Promise<void> {
    return this.sandbox.halt();
  }

  async ask(sql: string): Promise<string> {
    const response = await fetch(this.url, {
      method: 'POST',
      body: sql,
      headers: {
        connection: 'close',
        'x-clickhouse-key': CLUSTER_PASSWORD,
        'x-clickhouse-user': 'default',
      },
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`ClickHouse answered ${response.status}: ${text}`);
    return text.trimEnd();
  }
}

export interface LocalCluster {
  /** By shard, and then by replica. */
  readonly shards: readonly (readonly ClickHouseServer[])[];
  /** SydraDB's `[clickhouse]` section for it. */
  readonly config: { urls: string[]; cluster: string; password: string };
  stop(): Promise<void>;
}

/** `replicas` has a count for each shard. ZooKeeper runs only if one of them is above 1. */
export async function startCluster(replicas: readonly number[]): Promise<LocalCluster> {
  if (!isClickHouseInstalled())
    throw new Error("Debian's clickhouse-server and zookeeper must be installed");
  const sandboxes: Sandbox[] = [];
  const newSandbox = (): Promise<Sandbox> =>
    Sandbox.open((sandbox) => Promise.resolve((sandboxes[sandboxes.length] = sandbox)));
  const stop = async (): Promise<void> =>
    void (await Promise.all(sandboxes.map((sandbox) => sandbox.close())));
  try {
    const [keeperPort, ...free] = await freePorts(1 + 3 * replicas.reduce((a, b) => a + b));
    const ports = replicas.map((length) =>
      Array.from({ length }, () => free.splice(0, 3) as unknown as Ports),
    );
    const shardText = (nodes: readonly Ports[]): string =>
      tags({
        shard:
          tags({ internal_replication: 'true' }) +
          nodes
            .map(([, port]) =>
              tags({
                replica: tags({
                  host: LOOPBACK,
                  port,
                  password: PASSWORD_XML,
                }),
              }),
            )
            .join(''),
      });
    let shared = tags({ remote_servers: tags({ [CLUSTER_NAME]: ports.map(shardText).join('') }) });
    if (replicas.some((count) => count > 1)) {
      await startZooKeeper(await newSandbox(), keeperPort);
      shared += tags({
        zookeeper: tags({
          node: tags({ host: LOOPBACK, port: keeperPort }),
          session_timeout_ms: 6000,
        }),
      });
    }
    const shards = await Promise.all(
      ports.map((nodes) =>
        Promise.all(
          nodes.map(async (each) => new ClickHouseServer(await newSandbox(), each, shared)),
        ),
      ),
    );
    await Promise.all(shards.flat().map((server) => server.start()));
    const urls = shards.flat().map(({ url }) => url);
    return { shards, config: { urls, cluster: CLUSTER_NAME, password: CLUSTER_PASSWORD }, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** It is started without Debian's script, which would open JMX, and without its admin server. */
async function startZooKeeper(sandbox: Sandbox, port: number): Promise<void> {
  const file = join(sandbox.folder, 'zoo.cfg');
  const settings = {
    tickTime: 500,
    dataDir: sandbox.dataFolder,
    clientPortAddress: LOOPBACK,
    clientPort: port,
    'admin.enableServer': false,
    forceSync: 'no',
    '4lw.commands.whitelist': 'srvr',
  };
  writeFileSync(
    file,
    Object.entries(settings)
      .map(([key, value]) => `${key}=${value}\n`)
      .join(''),
  );
  const flags = [
    '-Xmx256m',
    '-XX:TieredStopAtLevel=1',
    '-XX:-UsePerfData',
    '-Dzookeeper.jmx.log4j.disable=true',
  ];
  sandbox.spawn(
    'java',
    [...flags, '-cp', ZOOKEEPER_JAR, 'org.apache.zookeeper.server.ZooKeeperServerMain', file],
    'SIGKILL',
  );
  await sandbox.waitUntilReady(async () => {
    // While it starts, it may take a connection and never answer.
    const socket = connect({ port, host: LOOPBACK, signal: AbortSignal.timeout(1000) });
    if (!(await text(socket.end('srvr'))).includes('Mode:'))
      throw new Error('ZooKeeper is not serving yet');
  });
}
