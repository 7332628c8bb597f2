// The demo's rows. Each is a function of its time alone, so history and live rows join up.

const DAY_SECONDS = 86_400;
const HOSTS = [
  { host: 'web-1', region: 'eu', base: 35 },
  { host: 'web-2', region: 'eu', base: 30 },
  { host: 'web-3', region: 'us', base: 45 },
  { host: 'db-1', region: 'us', base: 60 },
];
const CITIES = [
  { city: 'Lisbon', mean: 18, noonUtcHour: 12 },
  { city: 'Oslo', mean: 6, noonUtcHour: 11 },
  { city: 'Tokyo', mean: 16, noonUtcHour: 3 },
];
const REQUESTS_PER_SECOND = { '200': 40, '404': 2, '500': 0.2 };

/** From -1 to 1, and the same for the same arguments. */
function noise(second: number, series: number): number {
  const hash = Math.imul(
    Math.imul(second, 0x9e3779b1) ^ Math.imul(series + 1, 0x85ebca6b),
    0xc2b2ae35,
  );
  return Math.imul(hash ^ (hash >>> 15), 0x27d4eb2f) / 2 ** 31;
}

function wave(second: number, periodSeconds: number): number {
  return Math.sin((2 * Math.PI * second) / periodSeconds);
}

function tenths(value: number): number {
  return Math.round(value * 10) / 10;
}

/** NDJSON for one moment. */
export function demoRows(ts: number): string {
  const cpu = HOSTS.map(({ host, region, base }, i) => {
    const usage =
      base + 15 * wave(ts, DAY_SECONDS) + 8 * wave(ts + 400 * i, 1700) + 4 * noise(ts, i);
    const fields = {
      usage: tenths(usage),
      load: tenths(usage / 25 + 0.2 * (1 + noise(ts, 10 + i))),
    };
    return { metric: 'cpu', ts, labels: { host, region }, fields };
  });
  const weather = CITIES.map(({ city, mean, noonUtcHour }, i) => {
    const warmth = wave(ts - (noonUtcHour - 3) * 3600, DAY_SECONDS);
    const temperature = tenths(mean + 5 * warmth + 0.2 * noise(ts, 20 + i));
    const fields = { temperature, humidity: Math.round(65 - 15 * warmth + noise(ts, 30 + i)) };
    return { metric: 'weather', ts, labels: { city }, fields };
  });
  // A counter that is reset each midnight, and whose pace swells and falls without turning back.
  const requests = Object.entries(REQUESTS_PER_SECOND).map(([status, rate]) => {
    const second = ts % DAY_SECONDS;
    const value = Math.floor(rate * (second + 100 * wave(second, 1200)));
    return { metric: 'http_requests', ts, labels: { status }, value, kind: 'counter' };
  });
  return [...cpu, ...weather, ...requests].map((row) => `${JSON.stringify(row)}\n`).join('');
}

export const DEMO_QUERIES = [
  "SELECT host, round(avg(usage)) AS usage FROM cpu WHERE time > now() - interval '5 minutes' GROUP BY host ORDER BY host",
  "SELECT time_bucket('3 hours', time) AS t, min(temperature), max(temperature) FROM weather WHERE city = 'Oslo' GROUP BY t ORDER BY t",
  'SELECT DISTINCT ON (status) status, time, value FROM http_requests ORDER BY status, time DESC',
];
