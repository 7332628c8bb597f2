import { getHeapStatistics, setFlagsFromString } from 'node:v8';

const LARGE_HEAP_BYTES = 160 * 2 ** 20;
const CHECK_EVERY_MS = 1000;

/**
 * Tells V8 how far the heap may grow before it is collected. Left to itself, it lets a large one
 * grow fourfold, and under ingest collects a small one ten times a second, since it counts the
 * sockets' buffers too. This is for a process that is ours: a program that embeds us is left alone.
 */
export function steerHeapGrowth(): void {
  let current = 0;
  const check = (): void => {
    const percent = getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES ? 200 : 50;
    if (percent !== current) setFlagsFromString(`--heap-growing-percent=${(current = percent)}`);
  };
  check();
  setInterval(check, CHECK_EVERY_MS).unref();
}
