import { BASE_RUN, FIGURES } from '../measurement.js';
import {
  GENERAL_TYPES,
  QUERY_TYPES,
  type QueryType,
  SERIES_TYPES,
  TSBS_TYPES,
} from '../queries.js';
import { ahead, below, faster, fasterOnAverage } from '../targets.js';
import { generateBodies, LOAD_CONNECTIONS } from '../workload.js';
import { rowsOf, type Scale, type Scenario, trialsOf } from './scenario.js';

/** The scenarios on the table `cpu`. */

const TSBS_NAMES = TSBS_TYPES.map(({ name }) => name);
const PER_HOST = TSBS_TYPES.filter(({ maxRuns }) => maxRuns === undefined);
const namesOf = (types: readonly QueryType[]): string[] => types.map(({ name }) => name);

export function base(scale: Scale): Scenario {
  const { workload } = scale;
  return {
    name: 'base',
    title: `${workload.hosts} hosts for ${workload.hours} h`,
    ...rowsOf(workload),
    trials: trialsOf(QUERY_TYPES, workload, scale),
    targets: [
      ahead('ingest 4 times as fast as VictoriaMetrics', FIGURES.ingest, 4, ['VictoriaMetrics']),
      faster('each of the ten queries 1.5 times as fast as its fastest peer', TSBS_NAMES, 1.5),
      fasterOnAverage('their geometric mean 3 times', TSBS_NAMES, 3),
      below("Grafana's spelling within 1.2 times time_bucket's", FIGURES.grafana, 1.2),
      faster('rate, gap fill and as-of faster than PostgreSQL', namesOf(SERIES_TYPES), 1, [
        'PostgreSQL',
      ]),
      faster('general SQL faster than PostgreSQL', namesOf(GENERAL_TYPES), 1, ['PostgreSQL']),
      faster("general SQL within 3 times DuckDB's time", namesOf(GENERAL_TYPES), 1 / 3, ['DuckDB']),
      ahead('more answers a second from 8 connections than any peer', FIGURES.answers, 1),
      ahead('no more disk than VictoriaMetrics', FIGURES.disk, 1, ['VictoriaMetrics']),
      below('peak resident memory under 400 MB', FIGURES.memory, 400),
      below('p99 of SELECT 1 under load below 25 ms', FIGURES.latency, 25),
      below('first answer within 1 s of the start', FIGURES.start, 1000),
      ahead('COPY twice as fast as PostgreSQL', FIGURES.copy, 2, ['PostgreSQL']),
      ahead('single-row INSERT as fast as PostgreSQL', FIGURES.insert, 1, ['PostgreSQL']),
      ahead('remote write as fast as VictoriaMetrics', FIGURES.remoteWrite, 1, ['VictoriaMetrics']),
    ],
  };
}

export function floats(scale: Scale): Scenario {
  const workload = { ...scale.workload, hours: Math.ceil(scale.workload.hours / 3), floats: true };
  const types = TSBS_TYPES.slice(0, 6);
  return {
    name: 'floats',
    title: `Floats, jittered times and missing fields, for ${workload.hours} h`,
    servers: ['SydraDB', 'VictoriaMetrics', 'InfluxDB'],
    ...rowsOf(workload),
    trials: trialsOf(types, workload, scale),
    targets: [
      ahead('ingest ahead of VictoriaMetrics', FIGURES.ingest, 1, ['VictoriaMetrics']),
      faster('queries ahead of VictoriaMetrics', namesOf(types), 1, ['VictoriaMetrics']),
      ahead('less disk than InfluxDB', FIGURES.disk, 1, ['InfluxDB']),
    ],
  };
}

export function smallWrites(scale: Scale): Scenario {
  const workload = {
    ...scale.workload,
    hours: Math.ceil(scale.workload.hours / 6),
    batchRows: 100,
    lateShare: 0.1,
  };
  return {
    name: 'small-writes',
    title: `Batches of 100 over 50 connections, a tenth of the rows up to an hour late, for ${workload.hours} h`,
    ...rowsOf(workload),
    connections: 50,
    // Its answers show that every server has every row.
    trials: trialsOf(
      TSBS_TYPES.filter(({ name }) => name === 'double-groupby-1'),
      workload,
      scale,
    ),
    targets: [ahead('ingest ahead of every peer', FIGURES.ingest, 1)],
  };
}

const TIMES = 10;

/** The base rows again and again, each time later. Its one peer is SydraDB's own base run. */
export function tenfold(scale: Scale): Scenario {
  const workload = { ...scale.workload, hours: TIMES * scale.workload.hours };
  const wholeScans = [
    ...GENERAL_TYPES,
    ...TSBS_TYPES.filter(({ name }) => name === 'groupby-orderby-limit' || name === 'lastpoint'),
  ];
  const peer = [BASE_RUN];
  return {
    name: 'tenfold',
    title: `Ten times the rows: ${workload.hours} h`,
    servers: ['SydraDB'],
    ...rowsOf(workload),
    bodies: (format) =>
      repeated(generateBodies(scale.workload, format), scale.workload.hours * 3600),
    trials: trialsOf([...PER_HOST, ...wholeScans], workload, scale),
    targets: [
      ahead('ingest within 20% of the base run', FIGURES.ingest, 0.8, peer),
      ahead('memory no higher', FIGURES.memory, 1, peer),
      faster('per-host queries within 1.5 times', namesOf(PER_HOST), 1 / 1.5, peer),
      faster('full scans no worse than linear', namesOf(wholeScans), 1 / TIMES, peer),
    ],
  };
}

function* repeated(bodies: readonly Buffer[], spanSeconds: number): Generator<Buffer> {
  yield* bodies;
  for (let round = 1; round < TIMES; round++) {
    for (const original of bodies) {
      // A body is rewritten in place, unless it may still be on its way.
      const inPlace = bodies.length > 100 * LOAD_CONNECTIONS;
      yield shifted(
        inPlace ? original : Buffer.from(original),
        (inPlace ? 1 : round) * spanSeconds,
      );
    }
  }
}

/** Adds to the ten digits of seconds with which each line's time starts. */
function shifted(body: Buffer, seconds: number): Buffer {
  for (let end = body.indexOf(10); end >= 0; end = body.indexOf(10, end + 1)) {
    for (let at = end - 10, carry = seconds; carry > 0; at--, carry = Math.floor(carry / 10)) {
      carry += body[at] - 48;
      body[at] = 48 + (carry % 10);
    }
  }
  return body;
}
