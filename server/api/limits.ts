/** The bounds of the data API, beside those of `catalog/limits.ts`. `docs/limits.md` lists them. */
export const API_LIMITS = {
  /** Room for a statement of the greatest size, with its escapes and its parameters. */
  commandBodyBytes: 2 * 1024 * 1024,
  bodyBytes: 256 * 1024,
  labels: 256,
  labelValues: 100_000,
  sydraqlParameters: 10_000,
  notices: 100,
  grafanaTargets: 100,
  /** Of all the frames of one answer, which is held in memory to be sent by columns. */
  grafanaBytes: 64 * 1024 * 1024,
  tails: 100,
  /** Rows that wait for one tail's reader, counted once for each of their columns. */
  tailBacklogValues: 1_000_000,
} as const;
