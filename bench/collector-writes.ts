/** Writes the workload's first hour as NDJSON and as Prometheus remote write. */
import { compressSync } from 'snappy';
import { timed } from './measure.js';
import { labelFields, sampleField, varint } from './remote-write.js';
import type { CollectorServer, Contender } from './servers/contender.js';
import { DATABASE, postAll } from './servers/http-client.js';
import {
  type BodyFormat,
  FIELDS,
  generateBodies,
  rowCount,
  TAGS,
  valueCount,
  type Workload,
} from './workload.js';

/** Remote write repeats all labels with each value, which makes a gigabyte of the default hour. */
const HOURS = 1;
/** The default of Prometheus' `max_samples_per_send`. */
const BATCH_SAMPLES = 2000;
const REMOTE_WRITE_HEADERS = {
  'content-type': 'application/x-protobuf',
  'content-encoding': 'snappy',
  'x-prometheus-remote-write-version': '0.1.0',
};

export interface CollectorRates {
  readonly ndjsonRowsPerSecond?: number;
  readonly remoteWriteSamplesPerSecond: number;
}

const NDJSON: BodyFormat = {
  series: (tags) => JSON.stringify(tags),
  time: (timeMs) => String(timeMs / 1000),
  field: (index, value) => `${index === 0 ? '' : ','}"${FIELDS[index]}":${value}`,
  line: (series, time, fields) =>
    `{"metric":"cpu","ts":${time},"labels":${series},"fields":{${fields}}}\n`,
};

const CELLS: BodyFormat = {
  series: (tags) => TAGS.map((tag) => tags[tag]).join(),
  time: String,
  field: (_index, value) => ` ${value}`,
  line: (series, time, fields) => `${series} ${time}${fields}\n`,
};

const METRICS = FIELDS.map((field) => `cpu_${field}`);

function remembering<K, V>(make: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => known.get(key) ?? (known.set(key, make(key)).get(key) as V);
}

/** Field `f` is the metric `cpu_f`. As Prometheus does, this sends each sample as its own series. */
function remoteWriteBodies(workload: Workload): Buffer[] {
  const labelsOf = remembering((tags: string) => {
    const pairs = tags.split(',').map((value, i) => [TAGS[i], value] as const);
    return METRICS.map((metric) => labelFields([['__name__', metric], ...pairs]));
  });
  const samplesAt = remembering((time: string) =>
    remembering((value: string) => sampleField(Number(value), Number(time))),
  );
  const headerOf = remembering((size: number) => Buffer.concat([Buffer.of(0x0a), varint(size)]));

  const bodies: Buffer[] = [];
  const parts: Buffer[] = [];
  const endBody = (): number => bodies.push(compressSync(Buffer.concat(parts.splice(0))));
  let sampleCount = 0;
  for (const text of generateBodies(workload, CELLS)) {
    for (const row of text.toString().trimEnd().split('\n')) {
      const [tags, time, ...values] = row.split(' ');
      for (const [i, labels] of labelsOf(tags).entries()) {
        const sample = samplesAt(time)(values[i]);
        parts.push(headerOf(labels.length + sample.length), labels, sample);
        if (++sampleCount % BATCH_SAMPLES === 0) endBody();
      }
    }
  }
  if (parts.length > 0) endBody();
  return bodies;
}

interface Load {
  readonly path: string;
  readonly headers?: Record<string, string>;
  readonly bodies: readonly Buffer[];
  readonly tables: readonly string[];
  readonly rowCount: number;
}

/** Each load has a new server to itself, and counts only if all of it was stored. */
async function rowsPerSecond(start: () => Promise<CollectorServer>, load: Load): Promise<number> {
  const server = await start();
  try {
    const { elapsedMs } = await timed(() =>
      postAll(server.httpPort, `${load.path}?db=${DATABASE}`, load.bodies, load.headers),
    );
    const stored = await server.countRows(load.tables);
    if (stored !== load.rowCount)
      throw new Error(`${load.path} stored ${stored} rows, not ${load.rowCount}`);
    return load.rowCount / (elapsedMs / 1000);
  } finally {
    await server.stop();
  }
}

/** `undefined` for a server that takes neither format. */
export async function measureCollectorWrites(
  { collectors }: Contender,
  whole: Workload,
): Promise<CollectorRates | undefined> {
  if (collectors === undefined) return undefined;
  const workload = { ...whole, hours: HOURS };
  const remoteWriteSamplesPerSecond = await rowsPerSecond(collectors.start, {
    path: '/api/v1/write',
    headers: REMOTE_WRITE_HEADERS,
    bodies: remoteWriteBodies(workload),
    tables: METRICS,
    rowCount: valueCount(workload),
  });
  if (!collectors.takesNdjson) return { remoteWriteSamplesPerSecond };
  const ndjsonRowsPerSecond = await rowsPerSecond(collectors.start, {
    path: '/api/v1/ingest',
    bodies: generateBodies(workload, NDJSON),
    tables: ['cpu'],
    rowCount: rowCount(workload),
  });
  return { remoteWriteSamplesPerSecond, ndjsonRowsPerSecond };
}
