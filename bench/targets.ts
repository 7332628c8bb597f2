/** The figures that SydraDB is held to, judged within one run. */
import { BYTES_PER_MB, figure } from './figures.js';
import type { Measurement } from './measure.js';

/** Undefined where the run lacks a server or a figure that the target needs. */
type Verdict = { readonly met: boolean; readonly evidence: string } | undefined;

interface Target {
  readonly title: string;
  readonly peer?: string;
  /** A target that names no peer is given SydraDB twice. */
  readonly judge: (ours: Measurement, peer: Measurement) => Verdict;
}

/** Holds each query that both ran to a limit on our time divided by the peer's. */
function everyQuery(isWithinLimit: (ratio: number) => boolean): Target['judge'] {
  return (ours, peer) => {
    const ratios = [...peer.medianMs]
      .map(([name, peerMs]) => ({ name, ratio: (ours.medianMs.get(name) ?? Infinity) / peerMs }))
      .sort((a, b) => b.ratio - a.ratio);
    if (ratios.length === 0) return undefined;
    const misses = ratios.filter(({ ratio }) => !isWithinLimit(ratio));
    const met = misses.length === 0;
    const worst = (met ? ratios.slice(0, 1) : misses)
      .map(({ name, ratio }) => `${name} takes ${figure(ratio)} of its time`)
      .join(', ');
    return { met, evidence: `${ratios.length - misses.length} of ${ratios.length}; ${worst}` };
  };
}

function rateAtLeast(
  factor: number,
  rateOf: (server: Measurement) => number | undefined,
): Target['judge'] {
  return (ours, peer) => {
    const ratio = (rateOf(ours) ?? NaN) / (rateOf(peer) ?? NaN);
    if (Number.isNaN(ratio)) return undefined;
    return { met: ratio >= factor, evidence: `${figure(ratio)} times its rate` };
  };
}

const TARGETS: readonly Target[] = [
  {
    title: 'ingest at least twice as fast as VictoriaMetrics',
    peer: 'VictoriaMetrics',
    judge: rateAtLeast(2, (server) => server.rowsPerSecond),
  },
  {
    title: 'COPY at least twice as fast as PostgreSQL',
    peer: 'PostgreSQL',
    judge: rateAtLeast(2, (server) => server.sqlWrites?.copyRowsPerSecond),
  },
  {
    title: 'single-row INSERT at least as fast as PostgreSQL',
    peer: 'PostgreSQL',
    judge: rateAtLeast(1, (server) => server.sqlWrites?.insertRowsPerSecond),
  },
  {
    title: 'every query faster than InfluxDB',
    peer: 'InfluxDB',
    judge: everyQuery((ratio) => ratio < 1),
  },
  {
    title: 'every query faster than PostgreSQL',
    peer: 'PostgreSQL',
    judge: everyQuery((ratio) => ratio < 1),
  },
  {
    title: "every query within 1.5 times VictoriaMetrics' time",
    peer: 'VictoriaMetrics',
    judge: everyQuery((ratio) => ratio <= 1.5),
  },
  {
    title: 'at most 0.6 bytes a value on disk',
    judge: ({ bytesPerValue }) => ({ met: bytesPerValue <= 0.6, evidence: figure(bytesPerValue) }),
  },
  {
    title: 'peak resident memory under 600 MB',
    judge: ({ peakResidentBytes }) => {
      if (peakResidentBytes === undefined) return undefined;
      const peakMb = peakResidentBytes / BYTES_PER_MB;
      return { met: peakMb < 600, evidence: `${figure(peakMb)} MB` };
    },
  },
];

export function judgeTargets(ours: Measurement, peers: readonly Measurement[]): string[] {
  return TARGETS.map((target) => {
    const peer = target.peer === undefined ? ours : peers.find(({ name }) => name === target.peer);
    const verdict = peer && target.judge(ours, peer);
    if (verdict === undefined) return `not measured: ${target.title}`;
    return `${verdict.met ? 'met' : 'missed'}: ${target.title} (${verdict.evidence})`;
  });
}
