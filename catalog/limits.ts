import { SqlState, SydraError } from './errors.js';

const MIB = 1024 * 1024;

/** Every fixed bound on what a client can ask for. `docs/limits.md` lists them. */
export const LIMITS = {
  bodyBytes: 64 * MIB,
  lineBytes: 1 * MIB,
  /** The rows of one request or one transaction, as typed columns. */
  writeBytes: 256 * MIB,
  reportedLines: 1000,
  nameBytes: 255,
  databases: 1000,
  roles: 1000,
  tablesPerDatabase: 100_000,
  columnsPerTable: 1600,
  seriesPerTable: 5_000_000,
  statementBytes: 1 * MIB,
  expressionDepth: 1000,
  /** Of subqueries, views, joins and set operations within one another. */
  queryDepth: 250,
  /** Counted after BETWEEN, IN and CASE have repeated their operands. */
  expressionNodes: 1_000_000,
  parameters: 65_535,
  resultColumns: 1664,
  /** In the range of one gap fill. */
  filledBuckets: 1_000_000,
  /** The longest text that a function may build. */
  textBytes: 64 * MIB,
  messageBytes: 16 * MIB,
  connections: 1000,
  preparedStatements: 10_000,
  portals: 100,
  settings: 1000,
  savepoints: 10_000,
  loginMs: 10_000,
  /** For a whole HTTP request to arrive. */
  requestMs: 300_000,
} as const;

export function limitExceeded(what: string, limit: number): SydraError {
  return new SydraError(SqlState.programLimitExceeded, `${what} exceeds the limit of ${limit}`);
}
