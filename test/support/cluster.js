import { setTimeout as sleep } from 'node:timers/promises';

let databases = 0;

/** A server's config for a cluster, with a ClickHouse database that nothing has used. */
export function freshDatabase(clickhouse) {
  return { clickhouse: { ...clickhouse, database: `test \`${process.pid}' ${++databases}` } };
}

/** Asks until the answer is neither false nor an error, and returns it. */
export async function eventually(ask, timeoutMs = 60_000) {
  for (const deadlineMs = Date.now() + timeoutMs; ; await sleep(100)) {
    try {
      const answer = await ask();
      if (answer) return answer;
      throw new Error(`this did not come true: ${ask}`);
    } catch (error) {
      if (Date.now() > deadlineMs) throw error;
    }
  }
}

/** Writes batches to table `m` through each server as a collector would: a refused one is sent again. */
export function keepWriting(servers) {
  const HOSTS = 50;
  const refusals = new Set();
  const counts = servers.map(() => 0);
  let [batches, isStopping] = [0, false];
  const running = servers.map(async (server, i) => {
    while (!isStopping) {
      const time = ++batches;
      const body = Array.from(
        { length: HOSTS },
        (_, host) => `m,h=h${host + time} x=${time}i ${time}`,
      ).join('\n');
      for (let status; (status = (await server.post('/write?precision=s', body)).status) !== 204;) {
        refusals.add(status);
        await sleep(50);
      }
      counts[i]++;
      await sleep(20);
    }
  });
  return {
    refusals,
    /** Resolves when each server has acknowledged that many more. */
    acknowledged(more) {
      const wanted = counts.map((count) => count + more);
      return eventually(() => counts.every((count, i) => count >= wanted[i]));
    },
    /** Gives the answer that `SELECT count(*), sum(x) FROM m` must now have. */
    async stop() {
      isStopping = true;
      await Promise.all(running);
      return [[String(HOSTS * batches), String((HOSTS * batches * (batches + 1)) / 2)]];
    },
  };
}
