import type { MetricMetadata } from '../../catalog/table.js';
import { INGEST_LIMITS } from './limits.js';
import { type ProtobufCursor, tagOf } from './protobuf-cursor.js';

const TYPE = tagOf.varint(1);
const TEXTS = new Map([
  [tagOf.delimited(2), 'family'],
  [tagOf.delimited(4), 'description'],
  [tagOf.delimited(5), 'unit'],
]);

type Members = Readonly<Record<string, MetricMetadata['kind']>>;

/** By Prometheus' number for a family's type: the suffix and the kind of each of its metrics. */
const FAMILIES: readonly Members[] = [
  /* unknown */ { '': undefined },
  /* counter */ { '': 'counter', _total: 'counter' },
  /* gauge */ { '': 'gauge' },
  /* histogram */ { _bucket: 'counter', _sum: 'counter', _count: 'counter' },
  /* gauge histogram */ { _bucket: 'gauge', _gsum: 'gauge', _gcount: 'gauge' },
  /* summary */ { '': 'gauge', _sum: 'counter', _count: 'counter' },
  /* info */ { '': 'gauge', _info: 'gauge' },
  /* state set */ { '': 'gauge' },
];

/** Reads remote write's description of one family, and adds what it says of each metric. */
export function readMetadata(
  cursor: ProtobufCursor,
  end: number,
  metrics: Map<string, MetricMetadata>,
): void {
  let type = 0;
  const texts: Partial<Record<string, string>> = {};
  while (cursor.position < end) {
    const tag = cursor.small(end);
    const part = TEXTS.get(tag);
    if (tag === TYPE) type = cursor.small(end);
    else if (part === undefined) cursor.skip(tag, end);
    else texts[part] = readText(cursor, cursor.enter(end));
  }
  const { family, unit, description } = texts;
  if (!family) return;
  for (const [suffix, kind] of Object.entries(FAMILIES[type] ?? FAMILIES[0])) {
    // A family that has the very name comes before one that only implies it.
    if (suffix !== '' && (family.endsWith(suffix) || metrics.has(family + suffix))) continue;
    const isCount = /bucket|count/.test(suffix);
    metrics.set(family + suffix, {
      ...(kind && { kind }),
      ...(unit && !isCount && { unit }),
      ...(description && { description }),
    });
  }
}

/** These texts are only for people, so a flaw in one is mended rather than held against a batch. */
function readText(cursor: ProtobufCursor, end: number): string {
  const start = cursor.position;
  cursor.position = end;
  return cursor.bytes
    .toString('utf8', start, Math.min(end, start + INGEST_LIMITS.metadataBytes))
    .replaceAll('\0', '');
}
