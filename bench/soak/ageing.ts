import { type Activity, demand, postLines, rowsOf } from './activity.js';
import type { Clients } from './server.js';

const RETENTION_MS = 30_000;
const BUCKET_MS = 5000;
const SERIES = 20;

/**
 * Rows that age as the soak runs. Those of `brief` expire, and take their series with them. Those
 * of `dense` are downsampled, some after arriving late: each write is a pair of samples whose mean is
 * that of their bucket, so a mean goes wrong if one is lost or the pair is counted unevenly.
 */
export class Ageing implements Activity {
  readonly name = 'rows under retention or downsampling';
  readonly clientCount = 1;
  readonly periodMs = 100;
  readonly setUp = `
    CREATE TABLE brief (time timestamptz, pod text, v bigint) WITH (tags = 'pod', retention = '${RETENTION_MS} ms');
    CREATE TABLE dense (time timestamptz, host text, v bigint) WITH (tags = 'host');
    ALTER TIMESERIES TYPE dense ADD DOWNSAMPLING POLICY AFTER 10 SECONDS GRANULARITY ${BUCKET_MS / 1000} SECONDS`;
  acknowledged = 0;
  #recentMs: number[] = [];
  readonly #bucketsMs = new Set<number>();
  #steps = 0;

  async step(clients: Clients): Promise<void> {
    const nowMs = Date.now();
    const sampleMs = nowMs - (++this.#steps % 10 === 0 ? 60_000 : 0);
    const bucketMs = sampleMs - (sampleMs % BUCKET_MS);
    const spread = this.#steps % 1000;
    const lines = Array.from({ length: SERIES }, (_, i) => [
      `brief,pod=${Math.floor(nowMs / 2000)}-${i} v=1i ${nowMs}`,
      `dense,host=h${i} v=${bucketMs + spread}i ${sampleMs}`,
      `dense,host=h${i} v=${bucketMs - spread}i ${bucketMs}`,
    ]).flat();
    await postLines(clients, lines);
    this.#recentMs.push(nowMs);
    this.#bucketsMs.add(bucketMs);
    this.acknowledged += lines.length;
  }

  async check(clients: Clients): Promise<void> {
    const kept = new Map(
      (await rowsOf(clients, 'SELECT time, count(*) FROM brief GROUP BY 1')).map(
        ([timeMs, count]) => [timeMs, count],
      ),
    );
    this.#recentMs = this.#recentMs.filter((timeMs) => timeMs > Date.now() - RETENTION_MS);
    const lost = this.#recentMs.filter((timeMs) => (kept.get(timeMs) ?? 0) < SERIES);
    demand(lost.length === 0, `${lost.length} writes are gone before their time`);

    // A late pair lies beside its bucket's row until the next run, and has the same mean.
    const buckets = await rowsOf(
      clients,
      `SELECT time_bucket('${BUCKET_MS} ms', time), count(DISTINCT host), avg(v) FROM dense GROUP BY 1`,
    );
    for (const [bucketMs, hosts, mean] of buckets) {
      demand(
        hosts === SERIES && mean === bucketMs,
        `the bucket at ${bucketMs} has the mean ${mean}`,
      );
    }
    const found = new Set(buckets.map(([bucketMs]) => bucketMs));
    demand(
      [...this.#bucketsMs].every((each) => found.has(each)),
      'a downsampled bucket is missing',
    );
  }
}
