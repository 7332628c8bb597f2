import type { CollectorRates } from './collector-writes.js';
import { BYTES_PER_MB } from './figures.js';
import type { Responsiveness } from './responsiveness.js';
import type { SqlWriteRates } from './sql-writes.js';

/** What is measured of one server in one scenario, and the rows of the report that show it. */

/** The name under which a scenario is compared with SydraDB's own first one. */
export const BASE_RUN = 'the base run';

export interface Measurement {
  readonly name: string;
  readonly version: string;
  readonly diskCounts: string;
  readonly rowsPerSecond: number;
  readonly settleSeconds: number;
  readonly bytesPerValue: number;
  readonly peakResidentBytes: number | undefined;
  /** By query name. A query that the server doesn't run is absent. */
  readonly medianMs: ReadonlyMap<string, number>;
  /** The rest are the base scenario's. */
  readonly answersPerSecond?: number;
  /** Of all bucketed queries, the worst ratio of its time in Grafana's spelling to that in ours. */
  readonly grafanaRatio?: number;
  readonly sqlWrites?: SqlWriteRates;
  readonly collectorWrites?: CollectorRates;
  readonly responsiveness?: Responsiveness;
}

export interface Figure {
  readonly title: string;
  readonly moreIsBetter?: boolean;
  readonly omitsRatio?: boolean;
  readonly of: (measurement: Measurement) => number | undefined;
}

export function queryFigure(name: string, title = name): Figure {
  return { title, of: ({ medianMs }) => medianMs.get(name) };
}

const rate = (title: string, of: Figure['of']): Figure => ({ title, moreIsBetter: true, of });

export const FIGURES = {
  answers: rate('answers/s from 8 connections', (server) => server.answersPerSecond),
  grafana: { title: "Grafana's spelling, worst ratio", of: (server) => server.grafanaRatio },
  ingest: rate('ingest, rows/s', (server) => server.rowsPerSecond),
  copy: rate('COPY, rows/s', (server) => server.sqlWrites?.copyRowsPerSecond),
  insert: rate('single-row INSERT, rows/s', (server) => server.sqlWrites?.insertRowsPerSecond),
  ndjson: rate('NDJSON, rows/s', (server) => server.collectorWrites?.ndjsonRowsPerSecond),
  remoteWrite: rate(
    'remote write, samples/s',
    (server) => server.collectorWrites?.remoteWriteSamplesPerSecond,
  ),
  // Some peers can only be waited for, so this time includes their idle timers.
  settle: {
    title: 'settling after the load, s',
    omitsRatio: true,
    of: (server) => server.settleSeconds,
  },
  disk: { title: 'bytes a value on disk', of: (server) => server.bytesPerValue },
  memory: {
    title: 'peak resident memory, MB',
    of: (server) => server.peakResidentBytes && server.peakResidentBytes / BYTES_PER_MB,
  },
  latency: { title: 'SELECT 1 under load, p99 ms', of: (server) => server.responsiveness?.p99Ms },
  start: { title: 'start to first answer, ms', of: (server) => server.responsiveness?.startMs },
} as const satisfies Record<string, Figure>;
