/** JSON that is kept as it is written. Numbers are read so, since a double would round some. */
export class RawJson {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  get text(): string {
    return this.#text;
  }
}

export type Json =
  | null
  | boolean
  | number
  | bigint
  | string
  | RawJson
  | readonly Json[]
  | ReadonlyMap<string, Json>
  | { readonly [key: string]: Json | undefined };

/** As `JSON.stringify`, but integers keep all their digits, and NaN and the infinities are strings. */
export function jsonText(value: Json): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (value instanceof RawJson) return value.text;
  if (Array.isArray(value)) return `[${value.map(jsonText).join(',')}]`;
  const entries: [string, Json | undefined][] =
    value instanceof Map
      ? [...(value as Map<string, Json>)]
      : Object.entries(value as Record<string, Json | undefined>);
  const members = entries.flatMap(([key, member]) =>
    member === undefined ? [] : `${JSON.stringify(key)}:${jsonText(member)}`,
  );
  return `{${members.join(',')}}`;
}

/** The pieces of an array of the first `limit` items. It draws on no item beyond those. */
export async function* jsonArray(
  items: AsyncIterable<Json> | Iterable<Json>,
  limit = Infinity,
): AsyncGenerator<string> {
  let count = 0;
  yield '[';
  for await (const item of items) {
    yield (count === 0 ? '' : ',') + jsonText(item);
    if (++count === limit) break;
  }
  yield ']';
}
