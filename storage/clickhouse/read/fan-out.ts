/**
 * The items of one source after another. All are started at once, so that the shards work side by
 * side, and nothing is handed on until each has begun to answer.
 */
export async function* fanOut<T>(sources: readonly AsyncGenerator<T>[]): AsyncGenerator<T> {
  try {
    const firsts = await Promise.all(sources.map((source) => source.next()));
    for (const [i, first] of firsts.entries()) {
      if (first.done) continue;
      yield first.value;
      yield* sources[i];
    }
  } finally {
    for (const source of sources) source.return(undefined).catch(() => undefined);
  }
}
