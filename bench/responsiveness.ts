/** How soon SydraDB answers: while it is busy, and after a start. */
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { timed } from './measure.js';
import type { Asker } from './servers/contender.js';
import { GENERAL_SHAPES } from './servers/general-sql.js';
import { connect } from './servers/sql-client.js';
import type { SydraServer } from './servers/sydradb.js';
import { hostname, HOUR_MS, LOAD_CONNECTIONS, START_MS } from './workload.js';

const PROBE_EVERY_MS = 10;

export interface Responsiveness {
  /** The worst among the ingest, the compaction and the scans. */
  readonly p99Ms: number;
  readonly startMs: number;
}

/** A probe that is late stands for those that should have been sent meanwhile, too. */
async function p99During(probe: pg.Client, work: () => Promise<unknown>): Promise<number> {
  const timesMs: number[] = [];
  const state = { working: true };
  const done = work().finally(() => (state.working = false));
  done.catch(() => undefined);
  while (state.working) {
    const { elapsedMs } = await timed(() => probe.query('SELECT 1'));
    for (let waitMs = elapsedMs; waitMs > 0; waitMs -= PROBE_EVERY_MS) timesMs.push(waitMs);
    await sleep(PROBE_EVERY_MS);
  }
  await done;
  return timesMs.sort((a, b) => a - b)[Math.ceil(0.99 * timesMs.length) - 1];
}

export async function measureResponsiveness(
  server: SydraServer,
  bodies: Iterable<Buffer>,
): Promise<Responsiveness> {
  const probe = await connect(server.address);
  const asker = (): Promise<Asker> => server.connect();
  const phases = [
    () => server.load(bodies, LOAD_CONNECTIONS),
    () => server.settle(),
    async () => {
      const client = await asker();
      for (const shape of GENERAL_SHAPES) await client.ask({ kind: 'general', shape });
    },
  ];
  let p99Ms = 0;
  for (const phase of phases) p99Ms = Math.max(p99Ms, await p99During(probe, phase));
  await probe.end();

  await server.halt();
  const { elapsedMs: startMs } = await timed(async () => {
    await server.resume();
    await (
      await asker()
    ).ask({
      kind: 'high-cpu',
      host: hostname(0),
      window: { startMs: START_MS, endMs: START_MS + HOUR_MS },
    });
  });
  return { p99Ms, startMs };
}
