/** Samples with gaps, missing fields and counter resets, in an order that makes many of them late. */
export function randomSamples(random, { startS = 0, hosts = 4, count = 60, stepS = 40 } = {}) {
  const samples = [];
  for (let host = 0; host < hosts; host++) {
    let [timeS, counter] = [startS + random.below(20 * stepS), random.below(100)];
    for (let i = random.below(count); i >= 0; i--) {
      timeS += 1 + random.below(random.chance(0.1) ? 15 * stepS : stepS);
      counter = random.chance(0.08) ? random.below(5) : counter + random.below(50);
      samples.push({
        host: host === 0 ? null : `h${host}`,
        timeS,
        v: random.chance(0.2) ? null : random.below(2000) / 8 - 100,
        n: random.chance(0.1) ? null : counter,
        order: random.chance(0.3) ? random.next() : i / -count + 1,
      });
    }
  }
  return samples.sort((a, b) => a.order - b.order);
}

export function toLine(table, { host, timeS, v, n }) {
  const fields = ['ok=true', v !== null && `v=${v}`, n !== null && `n=${n}i`].filter(Boolean);
  return `${table}${host === null ? '' : `,host=${host}`} ${fields.join()} ${timeS}`;
}

/** Writes samples so that some lie in overlapping segments, and the rest in memory. */
export async function writeInParts(server, table, samples) {
  await server.write(`${table},host=none v=0,n=0i 0`);
  await server.sql(`DELETE FROM ${table}`);
  const size = Math.ceil(samples.length / 3);
  for (let start = 0; start < samples.length; start += size) {
    if (start > 0) await server.post('/__admin/flush');
    await server.write(samples.slice(start, start + size).map((each) => toLine(table, each)));
  }
}
