import { messageOf, SqlState, SydraError } from '../../../catalog/errors.js';
import { CLUSTER_LIMITS } from '../limits.js';
import { quote } from '../wire/quote.js';
import { type Credentials, Node } from './node.js';
import { Replica } from './replica.js';
import { Shard } from './shard.js';

export interface ClusterOptions extends Credentials {
  readonly urls: readonly string[];
  /** A name in `system.clusters`. Without one, the URLs are the replicas of a single shard. */
  readonly cluster?: string | undefined;
  readonly database: string;
}

/** A node as the cluster's definition lists it. */
interface Member {
  readonly shard: number;
  readonly weight: number;
  readonly host: string;
  /** Whether it is the node that was asked; release 18 says so of all in that node's shard. */
  readonly isLocal: boolean;
}

/** The shards and replicas that ClickHouse's own configuration defines. */
export class Cluster {
  readonly shards: Shard[] = [];
  private readonly nodes: Node[] = [];
  /** Each node that has yet to say which member it is, and why. */
  private readonly unplaced = new Map<Node, string>();
  private members: readonly Member[] = [];
  private totalWeight = 0n;

  private constructor(readonly options: ClusterOptions) {
    for (const url of options.urls) this.addNode(url);
  }

  /** It needs a replica of every shard. */
  static async connect(options: ClusterOptions): Promise<Cluster> {
    const cluster = new Cluster(options);
    await cluster.findNodes();
    cluster.addUnlistedHosts();
    await cluster.findNodes();
    await Promise.all(cluster.replicas.map((replica) => replica.probe()));
    if (cluster.shards.length > 0 && cluster.failure === null) return cluster;
    const reasons = [...cluster.unplaced.values()].concat(cluster.failure?.message ?? []);
    await cluster.close();
    throw new SydraError(SqlState.ioError, `could not reach ClickHouse: ${reasons.join('; ')}`);
  }

  get replicas(): Replica[] {
    return this.shards.flatMap((shard) => shard.replicas);
  }

  get failure(): SydraError | null {
    return this.shards.reduce<SydraError | null>((found, shard) => found ?? shard.failure, null);
  }

  /** All that decides where a row lies. */
  get layout(): string {
    return this.shards
      .map(({ weight, replicaCount }) => `weight ${weight}${replicaCount > 1 ? ' replicated' : ''}`)
      .join(', ');
  }

  /** Work is refused whole, even where the shards that it needs may be up. */
  requireAllShards(): void {
    const { failure } = this;
    if (failure !== null) throw failure;
  }

  nameOf(table: string): string {
    return `${quote(this.options.database, '`')}.${table}`;
  }

  /** The place in `shards` that a `Distributed` table with the key `series` would choose. */
  shardOf(seriesId: bigint): number {
    let slot = Number(seriesId % this.totalWeight);
    return this.shards.findIndex(({ weight }) => (slot -= weight) < 0);
  }

  async findNodes(): Promise<void> {
    const find = async (node: Node): Promise<void> => {
      try {
        await this.place(node);
        this.unplaced.delete(node);
      } catch (error) {
        this.unplaced.set(node, messageOf(error));
      }
    };
    await Promise.all([...this.unplaced.keys()].map(find));
  }

  async close(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.close()));
  }

  private addNode(url: string): void {
    const node = new Node(url, this.options);
    this.nodes.push(node);
    this.unplaced.set(node, '');
  }

  /** `system.clusters` has no HTTP ports, so a host without a URL is tried at that of the first. */
  private addUnlistedHosts(): void {
    if (this.nodes.length >= this.members.length) return;
    for (const { shard, host } of this.members) {
      const url = new URL(this.options.urls[0]);
      url.hostname = host.includes(':') ? `[${host}]` : host;
      const isListed = this.nodes.some((node) => new URL(node.url).hostname === url.hostname);
      const { replicas, replicaCount } = this.shards[shard - 1];
      if (!isListed && replicas.length < replicaCount) this.addNode(url.href);
    }
  }

  private async membersSeenBy(node: Node, signal: AbortSignal): Promise<Member[]> {
    const { cluster, urls } = this.options;
    if (cluster === undefined)
      return urls.map(() => ({ shard: 1, weight: 1, host: '', isLocal: true }));
    const rows = await node.texts(
      'SELECT toInt64(shard_num), toInt64(shard_weight), host_name, toInt64(is_local) ' +
        `FROM system.clusters WHERE cluster = ${quote(cluster)} ORDER BY shard_num, replica_num`,
      signal,
    );
    if (rows.length === 0) throw new Error(`${node.address} knows no cluster "${cluster}"`);
    return rows.map(([shard, weight, host, isLocal]) => ({
      shard: Number(shard),
      weight: Number(weight),
      host,
      isLocal: isLocal === '1',
    }));
  }

  private async place(node: Node): Promise<void> {
    const { cluster, database } = this.options;
    const signal = AbortSignal.timeout(CLUSTER_LIMITS.probeMs);
    const [[hostName]] = await node.texts('SELECT hostName()', signal);
    const members = await this.membersSeenBy(node, signal);
    if (this.members.length === 0) this.defineShards(members);
    const outline = (list: readonly Member[]): string =>
      [...new Set(list.map(({ shard, weight }) => `${shard}:${weight}`))].join();
    if (outline(members) !== outline(this.members))
      throw new Error(`${node.address} defines cluster "${cluster}" differently`);
    const own = [...new Set(members.filter(({ isLocal }) => isLocal).map(({ shard }) => shard))];
    if (own.length !== 1)
      throw new Error(
        `${node.address} is in ${own.length} shards of cluster "${cluster}", not in one`,
      );

    const shard = this.shards[own[0] - 1];
    const path = `/sydradb/${[cluster ?? 'default', database].map(encodeURIComponent).join('/')}/${shard.number}`;
    const name = `${hostName}:${new URL(node.url).port}`;
    shard.add(
      new Replica(node, database, name, shard.replicaCount > 1 ? path : null, shard.replicas),
    );
  }

  private defineShards(members: readonly Member[]): void {
    this.members = members;
    for (const { shard, weight } of members) {
      if (shard <= this.shards.length) continue;
      this.shards.push(
        new Shard(shard, weight, members.filter((each) => each.shard === shard).length),
      );
      this.totalWeight += BigInt(weight);
    }
  }
}
