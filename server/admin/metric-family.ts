import { DURATION_BOUNDS_MS, type Durations } from '../../query/durations.js';

type SampleLabels = Readonly<Record<string, string>>;

export interface Sample {
  readonly labels: SampleLabels;
  readonly value: number;
  /** Where it is not the family's. */
  readonly metricName?: string;
}

/** A metric of `GET /metrics`. It is read only when scraped, so it costs the hot paths nothing. */
export interface MetricFamily {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  samples(): readonly Sample[];
}

/** Values with their labels. */
export type Labelled<T> = readonly (readonly [labels: SampleLabels, value: T])[];

/** A counter if its name ends in `_total`, and else a gauge. */
export function figure(
  name: string,
  help: string,
  read: () => number | Labelled<number>,
): MetricFamily {
  const samples = (): Sample[] => {
    const values = read();
    if (typeof values === 'number') return [{ labels: {}, value: values }];
    return values.map(([labels, value]) => ({ labels, value }));
  };
  return { name, help, type: name.endsWith('_total') ? 'counter' : 'gauge', samples };
}

/** Its name must end in `_seconds`. */
export function histogram(
  name: string,
  help: string,
  read: () => Labelled<Durations>,
): MetricFamily {
  const samples = (): Sample[] =>
    read().flatMap(([labels, { counts, count, sumMs }]) => {
      const bucket = (le: string, value: number): Sample => ({
        metricName: `${name}_bucket`,
        labels: { ...labels, le },
        value,
      });
      let below = 0;
      return [
        ...DURATION_BOUNDS_MS.map((ms, i) => bucket(String(ms / 1000), (below += counts[i]))),
        bucket('+Inf', count),
        { metricName: `${name}_sum`, labels, value: sumMs / 1000 },
        { metricName: `${name}_count`, labels, value: count },
      ];
    });
  return { name, help, type: 'histogram', samples };
}
