/** The queries, described apart from any server's language, and their seeded draws. */
import { Random } from './random.js';
import { GENERAL_SHAPES, GENERAL_SQL } from './servers/general-sql.js';
import { FIELDS, hostname, HOUR_MS, MINUTE_MS, START_MS, type Workload } from './workload.js';

/** From `startMs`, up to but not including `endMs`. */
export interface Window {
  readonly startMs: number;
  readonly endMs: number;
}

interface Bucketed {
  readonly fields: readonly string[];
  readonly window: Window;
  readonly bucketMs: number;
}

export interface PerHost {
  readonly hosts: readonly string[];
  readonly window: Window;
  readonly bucketMs: number;
}

export type Query =
  /** Rows of bucket and each field's max over the hosts, by bucket. */
  | (Bucketed & { readonly kind: 'max-by-time'; readonly hosts: readonly string[] })
  /** Rows of bucket, hostname and each field's average, by bucket and hostname. */
  | (Bucketed & { readonly kind: 'avg-by-host' })
  /** Whole rows with `usage_user` over 90, of one host or of all, in no order. */
  | { readonly kind: 'high-cpu'; readonly host?: string; readonly window: Window }
  /** Each host's latest whole row, by hostname. */
  | { readonly kind: 'lastpoint' }
  /** Rows of minute and max `usage_user`: the last five before a time, latest first. */
  | { readonly kind: 'last-minutes'; readonly beforeMs: number }
  /** Rows of bucket, hostname and `usage_user`'s rate as a counter, by bucket and hostname. */
  | (PerHost & { readonly kind: 'rate' })
  /** The same with its max, carried forward into buckets that are narrower than the samples' step. */
  | (PerHost & { readonly kind: 'gap-fill' })
  /** Each row with `usage_user` over 98, and its host's `usage_system` as of five minutes before. */
  | { readonly kind: 'as-of'; readonly window: Window }
  | { readonly kind: 'general'; readonly shape: keyof typeof GENERAL_SQL }
  /** Rows of time and value of the one series of a table that has this tag. */
  | {
      readonly kind: 'lookup';
      readonly table: string;
      readonly pod: string;
      readonly window: Window;
    };

/** The kinds that TSBS has. Only the servers that speak SQL are asked the others. */
export const TSBS_KINDS = [
  'max-by-time',
  'avg-by-host',
  'high-cpu',
  'lastpoint',
  'last-minutes',
] as const;

class Draw {
  constructor(
    private readonly workload: Workload,
    private readonly random: Random,
  ) {}

  hosts(count: number): string[] {
    const hosts = new Set<number>();
    while (hosts.size < Math.min(count, this.workload.hosts)) {
      hosts.add(this.random.below(this.workload.hosts));
    }
    return [...hosts].map(hostname);
  }

  /**
   * A window no longer than the data. It starts on a multiple of `alignMs` because a range query
   * in VictoriaMetrics cannot cut its first and last buckets short.
   */
  window(hours: number, alignMs: number): Window {
    const lengthMs = Math.min(hours, this.workload.hours) * HOUR_MS;
    const slackMs = this.workload.hours * HOUR_MS - lengthMs;
    const startMs = START_MS + this.random.below(slackMs / alignMs + 1) * alignMs;
    return { startMs, endMs: startMs + lengthMs };
  }
}

export interface QueryType {
  readonly name: string;
  /** Caps the timed runs of a query over all hosts, which takes the slower peers seconds. */
  readonly maxRuns?: number;
  readonly draw: (draw: Draw) => Query;
}

function maxByTime(
  fields: number,
  hosts: number,
  hours: number,
  bucketMs: number,
): QueryType['draw'] {
  return (draw) => ({
    kind: 'max-by-time',
    fields: FIELDS.slice(0, fields),
    hosts: draw.hosts(hosts),
    window: draw.window(hours, bucketMs),
    bucketMs,
  });
}

function avgByHost(fields: number): QueryType['draw'] {
  return (draw) => ({
    kind: 'avg-by-host',
    fields: FIELDS.slice(0, fields),
    window: draw.window(12, HOUR_MS),
    bucketMs: HOUR_MS,
  });
}

export const TSBS_TYPES: readonly QueryType[] = [
  { name: 'single-groupby-1-1-1', draw: maxByTime(1, 1, 1, MINUTE_MS) },
  { name: 'single-groupby-5-1-12', draw: maxByTime(5, 1, 12, MINUTE_MS) },
  { name: 'single-groupby-5-8-1', draw: maxByTime(5, 8, 1, MINUTE_MS) },
  { name: 'cpu-max-all-8', draw: maxByTime(10, 8, 8, HOUR_MS) },
  { name: 'double-groupby-1', maxRuns: 5, draw: avgByHost(1) },
  { name: 'double-groupby-all', maxRuns: 3, draw: avgByHost(10) },
  {
    name: 'high-cpu-1',
    draw: (draw) => ({
      kind: 'high-cpu',
      host: draw.hosts(1)[0],
      window: draw.window(12, MINUTE_MS),
    }),
  },
  {
    name: 'high-cpu-all',
    maxRuns: 3,
    draw: (draw) => ({ kind: 'high-cpu', window: draw.window(12, MINUTE_MS) }),
  },
  { name: 'lastpoint', maxRuns: 5, draw: () => ({ kind: 'lastpoint' }) },
  {
    name: 'groupby-orderby-limit',
    maxRuns: 5,
    draw: (draw) => ({ kind: 'last-minutes', beforeMs: draw.window(1, MINUTE_MS).endMs }),
  },
];

export const SERIES_TYPES: readonly QueryType[] = [
  {
    name: 'rate-8-12',
    draw: (draw) => ({
      kind: 'rate',
      hosts: draw.hosts(8),
      window: draw.window(12, MINUTE_MS),
      bucketMs: 5 * MINUTE_MS,
    }),
  },
  {
    name: 'gap-fill-8-1',
    draw: (draw) => ({
      kind: 'gap-fill',
      hosts: draw.hosts(8),
      window: draw.window(1, 5000),
      bucketMs: 5000,
    }),
  },
  {
    name: 'as-of-all-1',
    maxRuns: 5,
    draw: (draw) => ({ kind: 'as-of', window: draw.window(1, MINUTE_MS) }),
  },
];

export const GENERAL_TYPES = GENERAL_SHAPES.map((shape): QueryType => ({
  name: shape,
  maxRuns: 3,
  draw: () => ({ kind: 'general', shape }),
}));

export const QUERY_TYPES = [...TSBS_TYPES, ...SERIES_TYPES, ...GENERAL_TYPES];

/** What each server is asked for one query type. */
export interface Trial {
  readonly name: string;
  readonly warmUps: readonly Query[];
  readonly timed: readonly Query[];
}

/** A per-host query warms up as often as it is timed; a query over all hosts, once. */
export function drawTrial(type: QueryType, workload: Workload, runs: number): Trial {
  const draw = new Draw(workload, new Random(workload.seed, type.name));
  const queries = (length: number): Query[] => Array.from({ length }, () => type.draw(draw));
  return {
    name: type.name,
    warmUps: queries(type.maxRuns === undefined ? runs : 1),
    timed: queries(Math.min(runs, type.maxRuns ?? runs)),
  };
}
