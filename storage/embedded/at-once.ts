/**
 * Runs a task for each item, up to `limit` at a time. After a failure it starts no more, and it
 * rejects only once those under way have ended, so that a retry never runs beside them.
 */
export async function forEachAtOnce<T>(
  items: readonly T[],
  limit: number,
  task: (item: T) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < items.length && failures.length === 0)
      await task(items[next++]).catch((error: unknown) => failures.push(error));
  };
  await Promise.all(Array.from({ length: limit }, work));
  if (failures.length > 0) throw failures[0];
}
