import { figure } from './figures.js';
import { type Figure, type Measurement, queryFigure } from './measurement.js';

/** The ways in which SydraDB is held to a figure, within one run. */

/** Undefined where the run lacks a server or a figure that the target needs. */
type Verdict = { readonly met: boolean; readonly evidence: string } | undefined;

export interface Target {
  readonly title: string;
  readonly judge: (ours: Measurement, peers: readonly Measurement[]) => Verdict;
}

/** How many times better SydraDB did than the best of the named peers, or of all. */
function lead(
  { of, moreIsBetter }: Figure,
  ours: Measurement,
  peers: readonly Measurement[],
  names?: readonly string[],
): { ratio: number; peer: string } | undefined {
  const own = of(ours);
  if (own === undefined) return undefined;
  return peers
    .filter(({ name }) => names?.includes(name) ?? true)
    .flatMap((peer) => {
      const theirs = of(peer);
      return theirs === undefined
        ? []
        : [{ ratio: moreIsBetter ? own / theirs : theirs / own, peer: peer.name }];
    })
    .sort((a, b) => a.ratio - b.ratio)
    .at(0);
}

export function ahead(
  title: string,
  of: Figure,
  factor: number,
  names?: readonly string[],
): Target {
  return {
    title,
    judge(ours, peers) {
      const found = lead(of, ours, peers, names);
      return (
        found && { met: found.ratio >= factor, evidence: `${figure(found.ratio)}× ${found.peer}` }
      );
    },
  };
}

export function below(title: string, { of }: Figure, limit: number): Target {
  return {
    title,
    judge(ours) {
      const value = of(ours);
      return value === undefined ? undefined : { met: value < limit, evidence: figure(value) };
    },
  };
}

function leadsIn(
  queries: readonly string[],
  ours: Measurement,
  peers: readonly Measurement[],
  names?: readonly string[],
): { query: string; ratio: number; peer: string }[] {
  return queries
    .flatMap((query) => {
      const found = lead(queryFigure(query), ours, peers, names);
      return found === undefined ? [] : [{ query, ...found }];
    })
    .sort((a, b) => a.ratio - b.ratio);
}

/** The evidence is each query that misses, or else the closest. */
export function faster(
  title: string,
  queries: readonly string[],
  factor: number,
  names?: readonly string[],
): Target {
  return {
    title,
    judge(ours, peers) {
      const leads = leadsIn(queries, ours, peers, names);
      if (leads.length === 0) return undefined;
      const misses = leads.filter(({ ratio }) => ratio < factor);
      const worst = (misses.length > 0 ? misses : leads.slice(0, 1)).map(
        ({ query, ratio, peer }) => `${query} ${figure(ratio)}× ${peer}`,
      );
      return {
        met: misses.length === 0,
        evidence: `${leads.length - misses.length} of ${leads.length}; ${worst.join(', ')}`,
      };
    },
  };
}

export function fasterOnAverage(title: string, queries: readonly string[], factor: number): Target {
  return {
    title,
    judge(ours, peers) {
      const leads = leadsIn(queries, ours, peers);
      if (leads.length === 0) return undefined;
      const mean = leads.reduce((product, { ratio }) => product * ratio, 1) ** (1 / leads.length);
      return { met: mean >= factor, evidence: `${figure(mean)}×` };
    },
  };
}

export function judgeTargets(
  targets: readonly Target[],
  ours: Measurement,
  peers: readonly Measurement[],
): string[] {
  return targets.map(({ title, judge }) => {
    const verdict = judge(ours, peers);
    return verdict === undefined
      ? `not measured: ${title}`
      : `${verdict.met ? 'met' : 'missed'}: ${title} (${verdict.evidence})`;
  });
}
