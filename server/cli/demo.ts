import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../catalog/errors.js';
import { SUPERUSER } from '../../catalog/role.js';
import { DEFAULT_DATABASE } from '../../catalog/table.js';
import { type Config, DEFAULT_CONFIG } from '../config/schema.js';
import type { RunningServer } from '../runtime.js';
import { DEMO_QUERIES, demoRows } from './demo-data.js';
import { serve } from './serve.js';
import { findServer } from './server-client.js';

const HISTORY_SECONDS = 24 * 3600;
const HISTORY_STEP_SECONDS = 30;

/** Serves made-up data. It stays out of the usual data folder unless that is asked for by name. */
export async function demo(given: Config, hasDataFlag: boolean): Promise<void> {
  const isTemporary = !hasDataFlag && given.data_dir === DEFAULT_CONFIG.data_dir;
  const folder = isTemporary
    ? mkdtempSync(join(tmpdir(), 'sydradb-demo-'))
    : resolve(given.data_dir);
  // A log line for each second's rows would scroll the queries off a terminal.
  const isQuiet = process.stdout.isTTY && given.log_level === 'info';
  // Made-up rows never go to a cluster.
  const config: Config = {
    ...given,
    data_dir: folder,
    clickhouse: DEFAULT_CONFIG.clickhouse,
    ...(isQuiet && { log_level: 'warn' }),
  };
  try {
    await serve(config, (server, stopping) => feed(config, server, stopping, isTemporary));
  } finally {
    if (isTemporary) rmSync(folder, { recursive: true, force: true });
  }
}

async function feed(
  config: Config,
  { pgPort }: RunningServer,
  stopping: AbortSignal,
  isTemporary: boolean,
): Promise<void> {
  const client = findServer(config);
  if (client === undefined) throw new Error('the server does not hold its data folder');
  const send = (body: string): Promise<unknown> =>
    client.json({ method: 'POST', path: '/api/v1/ingest', body });

  const now = Math.floor(Date.now() / 1000);
  let history = demoRows(now);
  for (
    let ts = now - HISTORY_SECONDS - (now % HISTORY_STEP_SECONDS);
    ts < now;
    ts += HISTORY_STEP_SECONDS
  )
    history += demoRows(ts);
  await send(history);

  const host = new URL(client.url).hostname.replace(/[[\]]/g, '');
  console.log(
    [
      '',
      'The tables cpu, weather and http_requests hold a made-up day, and get new rows each second.',
      `They are in ${config.data_dir}${isTemporary ? ', which is removed when you press Ctrl-C' : ''}.`,
      '',
      `Open the console at ${client.url}/`,
      `Connect with: psql -h ${host} -p ${pgPort} -U ${SUPERUSER} ${DEFAULT_DATABASE}`,
      `or run one statement with: sydradb sql --data-dir ${JSON.stringify(config.data_dir)} "..."`,
      '',
      'Three queries to try:',
      ...DEMO_QUERIES.map((query) => `  ${query};`),
      '',
    ].join('\n'),
  );

  for (;;) {
    await setTimeout(1000 - (Date.now() % 1000), 0, { signal: stopping }).catch(() => undefined);
    if (stopping.aborted) return;
    // Someone who is trying things out may well have changed a table so that it refuses rows.
    await send(demoRows(Math.round(Date.now() / 1000))).catch((error: unknown) => {
      if (!stopping.aborted) console.error(`The demo's rows were refused: ${messageOf(error)}`);
    });
  }
}
