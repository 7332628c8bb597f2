import { pipeline } from 'node:stream/promises';
import type { Config } from '../config/schema.js';
import { Refusal } from './server-client.js';
import { withDatabase } from './with-database.js';

export interface QueryOptions {
  readonly db: string;
  readonly precision?: string;
}

/** The numbers pass as text, so that none is rounded. NaN and the infinities are in quotes. */
const POINT = /\{"ts":([^,]+),"value":"?([^"}]+)"?\}/g;

/** Prints a series' points as `ts,value` rows. */
export async function query(
  config: Config,
  [seriesId, start, end]: readonly string[],
  { db, precision }: QueryOptions,
): Promise<void> {
  await withDatabase(config, 'existing', async (client) => {
    const ask = (route: string, more?: object): ReturnType<typeof client.send> =>
      client.send({
        method: 'POST',
        path: `/api/v1/query/${route}?db=${encodeURIComponent(db)}`,
        body: JSON.stringify({ series_id: seriesId, start, end, precision, ...more }),
      });
    let isEmpty = true;
    async function* rows(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
      let rest = '';
      for await (const chunk of chunks) {
        const text = rest + chunk.toString();
        rest = text.slice(text.lastIndexOf('}') + 1);
        const lines = Array.from(text.matchAll(POINT), ([, ts, value]) => `${ts},${value}\n`);
        isEmpty &&= lines.length === 0;
        yield lines.join('');
      }
    }
    await pipeline(await ask('range'), rows, process.stdout, { end: false });
    if (!isEmpty) return;
    // A range has no points of a series that does not exist, but a comparison says so.
    try {
      (
        await ask('compare', { baseline_start: start, baseline_end: end, aggregate: 'count' })
      ).resume();
    } catch (error) {
      if (!(error instanceof Refusal) || error.status !== 404) throw error;
      console.error(`No series of database ${db} has the id ${seriesId}.`);
    }
  });
}
