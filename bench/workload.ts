/** The rows that every server loads: table `cpu`, in the shape of TSBS cpu-only. */
import { Random } from './random.js';

export interface Workload {
  readonly hosts: number;
  readonly hours: number;
  readonly seed: number;
}

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const START_MS = Date.UTC(2024, 0, 1);
export const LOAD_CONNECTIONS = 2;
const STEP_MS = 10_000;
const BATCH_ROWS = 10_000;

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

const REGIONS = ['us-east', 'us-west', 'eu-west', 'eu-central', 'ap-southeast', 'sa-east'];

type HostTags = Record<(typeof TAGS)[number], string>;

export function hostname(host: number): string {
  return `host_${host}`;
}

export function rowCount({ hosts, hours }: Workload): number {
  return (hosts * hours * HOUR_MS) / STEP_MS;
}

export function valueCount(workload: Workload): number {
  return rowCount(workload) * FIELDS.length;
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

/** All rows in time order, a batch to a buffer. The rows are the same in every format. */
export function generateBodies(workload: Workload, format: BodyFormat): Buffer[] {
  const random = new Random(workload.seed, 'rows');
  const series = Array.from({ length: workload.hosts }, (_, host) =>
    format.series(drawTags(host, random)),
  );
  const fieldTexts = FIELDS.map((_, index) =>
    Array.from({ length: 101 }, (_, value) => format.field(index, value)),
  );
  // As in TSBS, a walk keeps its fraction and reports the whole part.
  const walks = series.map(() => Float64Array.from(FIELDS, () => random.fraction() * 100));

  const bodies: Buffer[] = [];
  let lines: string[] = [];
  for (let elapsedMs = 0; elapsedMs < workload.hours * HOUR_MS; elapsedMs += STEP_MS) {
    const time = format.time(START_MS + elapsedMs);
    for (const [host, walk] of walks.entries()) {
      let fields = '';
      for (let index = 0; index < walk.length; index++) {
        walk[index] = Math.min(100, Math.max(0, walk[index] + random.normal()));
        fields += fieldTexts[index][Math.floor(walk[index])];
      }
      lines.push(format.line(series[host], time, fields));
      if (lines.length === BATCH_ROWS) {
        bodies.push(Buffer.from(lines.join('')));
        lines = [];
      }
    }
  }
  if (lines.length > 0) bodies.push(Buffer.from(lines.join('')));
  return bodies;
}
