/** The bounds that only ingest needs. `docs/limits.md` lists them. */
export const INGEST_LIMITS = {
  /** Of metrics whose remote-write metadata has come before their first sample. */
  awaitedMetrics: 50_000,
  /** Of a metric's unit or description in remote write. */
  metadataBytes: 4096,
} as const;
