/** The fixed bounds and periods of the ClickHouse store. `docs/scaling.md` gives those that users meet. */
export const CLUSTER_LIMITS = {
  /** Between looks at each node's health, the definitions, the sizes and the series. */
  pollMs: 1000,
  /** A node that takes longer to answer a probe is down. */
  probeMs: 10_000,
  /** How long a change of definitions may wait for its turn. */
  turnMs: 20_000,
  /** How long a dropped table's rows stay, for servers and queries that have yet to hear of it. */
  dropDelayMs: 10_000,
  connectionsPerNode: 64,
  insertsPerTable: 2,
  /** The ids that a server takes at a time, of which it keeps at least half in hand. */
  leasedIds: 4096,
  leasedRowNumbers: 2 ** 32,
  /** The values of a sequence that a server takes at a time. */
  leasedSequenceValues: 1000,
  /** In one statement's list. */
  listedSeries: 20_000,
} as const;
