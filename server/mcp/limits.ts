/** An answer goes into a language model's context, so these are far below the HTTP API's. */
export const MCP_LIMITS = {
  bodyBytes: 1024 * 1024,
  defaultRows: 100,
  rows: 10_000,
  /** Of the rows of one answer, as JSON. Rows past it are left out. */
  answerLength: 1024 * 1024,
  /** The values of a tag that `describe_table` shows. */
  tagValues: 20,
  timeoutMs: 60_000,
} as const;
