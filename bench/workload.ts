/** The rows that every server loads: table `cpu`, in the shape of TSBS cpu-only. */
import { Random } from './random.js';

export interface Workload {
  readonly hosts: number;
  readonly hours: number;
  readonly seed: number;
  /** Readings, doubles and counters at jittered times, with some left out, in place of integers. */
  readonly floats?: boolean;
  readonly batchRows?: number;
  /** The share of rows that are sent up to an hour late. */
  readonly lateShare?: number;
}

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const START_MS = Date.UTC(2024, 0, 1);
export const LOAD_CONNECTIONS = 2;
const STEP_MS = 10_000;
const BATCH_ROWS = 10_000;
/** Of the float fields but the first. */
const MISSING_SHARE = 0.05;

export const FIELDS: readonly string[] = [
  'usage_user',
  'usage_system',
  'usage_idle',
  'usage_nice',
  'usage_iowait',
  'usage_irq',
  'usage_softirq',
  'usage_steal',
  'usage_guest',
  'usage_guest_nice',
];

/** Sorted by name, which is the order that line protocol prefers. */
export const TAGS = [
  'arch',
  'datacenter',
  'hostname',
  'os',
  'rack',
  'region',
  'service',
  'service_environment',
  'service_version',
  'team',
] as const;

/** The columns of `SELECT *`, in order. */
export const COLUMNS: readonly string[] = ['time', ...TAGS, ...FIELDS];

export const REGIONS = ['us-east', 'us-west', 'eu-west', 'eu-central', 'ap-southeast', 'sa-east'];

type HostTags = Record<(typeof TAGS)[number], string>;

export function hostname(host: number): string {
  return `host_${host}`;
}

export function rowCount({ hosts, hours }: Workload): number {
  return (hosts * hours * HOUR_MS) / STEP_MS;
}

/** Of floats, the number to be expected. */
export function valueCount(workload: Workload): number {
  return (
    rowCount(workload) *
    (FIELDS.length - (workload.floats ? (FIELDS.length - 1) * MISSING_SHARE : 0))
  );
}

function drawTags(host: number, random: Random): HostTags {
  const region = `${random.pick(REGIONS)}-${1 + random.below(2)}`;
  return {
    arch: random.pick(['x64', 'arm64']),
    datacenter: region + random.pick(['a', 'b', 'c']),
    hostname: hostname(host),
    os: random.pick(['Debian12.5', 'Ubuntu22.04LTS', 'Ubuntu24.04LTS']),
    rack: String(random.below(100)),
    region,
    service: String(random.below(20)),
    service_environment: random.pick(['production', 'staging', 'test']),
    service_version: String(random.below(2)),
    team: random.pick(['web', 'data', 'core', 'ops']),
  };
}

/** How a row is written in a request body. The parts are rendered once and shared among rows. */
export interface BodyFormat {
  series(tags: HostTags): string;
  time(timeMs: number): string;
  field(index: number, value: number): string;
  line(series: string, time: string, fields: string): string;
}

export const LINE_PROTOCOL: BodyFormat = {
  series: (tags) => ['cpu', ...TAGS.map((tag) => `${tag}=${tags[tag]}`)].join(','),
  time: (timeMs) => `${timeMs}000000`,
  field: (index, value) => `${index === 0 ? ' ' : ','}${FIELDS[index]}=${value}i`,
  line: (series, time, fields) => `${series}${fields} ${time}\n`,
};

export const COPY_TEXT: BodyFormat = {
  series: (tags) => TAGS.map((tag) => tags[tag]).join('\t'),
  time: (timeMs) => new Date(timeMs).toISOString(),
  field: (_index, value) => `\t${value}`,
  line: (series, time, fields) => `${time}\t${series}${fields}\n`,
};

/** Moves a host's fields on by one step, and writes them. */
type Walker = (walk: Float64Array) => string;

/** As in TSBS, a walk keeps its fraction and reports the whole part. */
function integerWalker(format: BodyFormat, random: Random): Walker {
  const texts = FIELDS.map((_, index) =>
    Array.from({ length: 101 }, (_, value) => format.field(index, value)),
  );
  return (walk) => {
    let fields = '';
    for (let index = 0; index < walk.length; index++) {
      walk[index] = Math.min(100, Math.max(0, walk[index] + random.normal()));
      fields += texts[index][Math.floor(walk[index])];
    }
    return fields;
  };
}

/** Of the fields in turn: a reading with two decimals, a double with all its digits, a counter. Only for line protocol. */
function floatWalker(random: Random): Walker {
  return (walk) => {
    let fields = '';
    for (let index = 0; index < walk.length; index++) {
      const isCounter = index % 3 === 2;
      walk[index] = isCounter
        ? Math.floor(walk[index]) + random.below(1000)
        : walk[index] + random.normal() / 4;
      if (index > 0 && random.fraction() < MISSING_SHARE) continue;
      fields += `${index === 0 ? ' ' : ','}${FIELDS[index]}=${index % 3 === 0 ? walk[index].toFixed(2) : walk[index]}`;
    }
    return fields;
  };
}

function* linesOf(workload: Workload, format: BodyFormat): Generator<string> {
  const { floats, lateShare = 0 } = workload;
  const random = new Random(workload.seed, 'rows');
  const series = Array.from({ length: workload.hosts }, (_, host) =>
    format.series(drawTags(host, random)),
  );
  const walks = series.map(() => Float64Array.from(FIELDS, () => random.fraction() * 100));
  const step = floats ? floatWalker(random) : integerWalker(format, random);
  /** By the step after which they are sent. */
  const late: (string[] | undefined)[] = [];

  for (let i = 0; i < (workload.hours * HOUR_MS) / STEP_MS; i++) {
    const timeMs = START_MS + i * STEP_MS;
    const time = format.time(timeMs);
    for (const [host, walk] of walks.entries()) {
      const line = format.line(
        series[host],
        floats ? format.time(timeMs + random.below(500)) : time,
        step(walk),
      );
      if (lateShare > 0 && random.fraction() < lateShare)
        (late[i + 1 + random.below(HOUR_MS / STEP_MS)] ??= []).push(line);
      else yield line;
    }
    yield* late[i]?.splice(0) ?? [];
  }
  for (const lines of late) yield* lines ?? [];
}

export function* bodiesOf(lines: Iterable<string>, batchRows: number): Generator<Buffer> {
  const batch: string[] = [];
  for (const line of lines)
    if (batch.push(line) === batchRows) yield Buffer.from(batch.splice(0).join(''));
  if (batch.length > 0) yield Buffer.from(batch.join(''));
}

/** All rows, a batch to a buffer. The rows are the same in every format. */
export function generateBodies(workload: Workload, format: BodyFormat): Buffer[] {
  return [...bodiesOf(linesOf(workload, format), workload.batchRows ?? BATCH_ROWS)];
}
