/** The fixed bounds of the HTTP listener and the gateway. `docs/limits.md` lists them. */
export const GATEWAY_LIMITS = {
  /** Each open stream holds one. */
  connections: 10_000,
  streamsPerConnection: 1000,
  /** HTTP/1.1 requests that wait behind another on one connection. */
  pipelinedRequests: 100,
  /** Of data that waits on one HTTP/2 connection. Past it, new streams are refused. */
  sessionMegabytes: 64,
  /** Over the minute for which load balancers commonly keep an idle connection. */
  idleConnectionMs: 72_000,
  rateLimitedClients: 100_000,
  /** Rows of `gateway_requests` that wait for the store. */
  pendingRecords: 100_000,
  probeMs: 2000,
  backEnds: 1000,
  domainsPerBackEnd: 100,
} as const;
