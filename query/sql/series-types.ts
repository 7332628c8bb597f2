// ArcadeDB's statements, which PostgreSQL's grammar does not have:
//
//     CREATE TIMESERIES TYPE [IF NOT EXISTS] name TIMESTAMP column [TAGS (…)] [FIELDS (…)]
//       [SHARDS n] [RETENTION length] [COMPACTION_INTERVAL length] [IF NOT EXISTS]
//     ALTER TIMESERIES TYPE name ADD DOWNSAMPLING POLICY {AFTER length GRANULARITY length}…
//     ALTER TIMESERIES TYPE name DROP DOWNSAMPLING POLICY
//     DROP TIMESERIES TYPE [IF EXISTS] name [CASCADE]
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { DownsamplingTier } from '../../catalog/table.js';
import {
  US_PER_DAY,
  US_PER_HOUR,
  US_PER_MINUTE,
  US_PER_SECOND,
} from '../../catalog/time/timestamp.js';
import { BOOL } from '../../catalog/types/bool.js';
import { TIMESTAMPTZ } from '../../catalog/types/datetime.js';
import { FLOAT4, FLOAT8 } from '../../catalog/types/floats.js';
import { INT2, INT4, INT8 } from '../../catalog/types/integers.js';
import { NUMERIC } from '../../catalog/types/numeric.js';
import type { SqlType } from '../../catalog/types/sql-type.js';
import { TEXT } from '../../catalog/types/text.js';
import { tokenize, TokenStream } from '../sydraql/lexer.js';
import type { Definition, SeriesColumn } from '../tree/definition.js';
import { embedded, type RelationName } from '../tree/query.js';

const TYPES = new Map<string, SqlType>([
  ['string', TEXT],
  ['double', FLOAT8],
  ['float', FLOAT4],
  ['long', INT8],
  ['integer', INT4],
  ['short', INT2],
  ['byte', INT2],
  ['decimal', NUMERIC],
  ['boolean', BOOL],
  ['datetime', TIMESTAMPTZ],
]);

const UNITS_US = new Map([
  ['millisecond', 1000],
  ['second', US_PER_SECOND],
  ['minute', US_PER_MINUTE],
  ['hour', US_PER_HOUR],
  ['day', US_PER_DAY],
  ['week', 7 * US_PER_DAY],
]);

/** `text` is one statement, and `offset` is where it lies in the whole. */
export function parseSeriesType(text: string, offset: number): Definition {
  const tokens = embedded({ span: { start: offset, end: offset + 1 }, offset }, () =>
    tokenize(text),
  );
  const moved = tokens.map((token) => ({
    ...token,
    span: { start: token.span.start + offset, end: token.span.end + offset },
  }));
  return new SeriesTypeParser(new TokenStream(moved)).statement();
}

class SeriesTypeParser {
  constructor(private readonly tokens: TokenStream) {}

  statement(): Definition {
    const { tokens } = this;
    const verb = tokens.accept('create', 'alter', 'drop');
    this.expect('timeseries type');
    const definition =
      verb === 'create' ? this.create() : verb === 'alter' ? this.alter() : this.drop();
    if (tokens.peek().kind !== 'end') throw tokens.unexpected('the end of the statement');
    return definition;
  }

  private create(): Definition {
    const lenient = this.accept('if not exists');
    const name = this.relation();
    this.expect('timestamp');
    const { span } = this.tokens.peek();
    const time = { name: this.name(), role: 'time', type: TIMESTAMPTZ, span } as const;
    const columns = [time, ...this.columns('tag'), ...this.columns('field')];
    const settings: { shards?: number; retentionUs?: number; partitionWidthUs?: number } = {};
    for (;;) {
      if (settings.shards === undefined && this.accept('shards')) settings.shards = this.count();
      else if (settings.retentionUs === undefined && this.accept('retention'))
        settings.retentionUs = this.lengthUs();
      else if (settings.partitionWidthUs === undefined && this.accept('compaction_interval'))
        settings.partitionWidthUs = this.lengthUs();
      else break;
    }
    return {
      kind: 'createSeriesType',
      name,
      ifNotExists: this.accept('if not exists') || lenient,
      columns,
      ...settings,
    };
  }

  private alter(): Definition {
    const name = this.relation();
    const verb = this.tokens.accept('add', 'drop');
    if (verb === undefined) throw this.tokens.unexpected('"add" or "drop"');
    this.expect('downsampling policy');
    const tiers: DownsamplingTier[] = [];
    while (verb === 'add' && (tiers.length === 0 || this.tokens.at('after'))) {
      this.expect('after');
      const afterUs = this.lengthUs();
      this.expect('granularity');
      tiers.push({ afterUs, granularityUs: this.lengthUs() });
    }
    return { kind: 'setDownsampling', name, tiers };
  }

  private drop(): Definition {
    const ifExists = this.accept('if exists');
    return {
      kind: 'drop',
      object: 'table',
      ifExists,
      names: [this.relation()],
      cascade: this.accept('cascade'),
    };
  }

  private columns(role: 'tag' | 'field'): SeriesColumn[] {
    const { tokens } = this;
    if (!this.accept(`${role}s`)) return [];
    tokens.expect('(');
    const columns = tokens.list(() => {
      const { span } = tokens.peek();
      const name = this.name();
      const type = TYPES.get(tokens.accept(...TYPES.keys()) ?? '');
      if (type === undefined)
        throw tokens.unexpected(`one of the types ${[...TYPES.keys()].join(', ').toUpperCase()}`);
      return { name, role, type, span };
    });
    tokens.expect(')');
    return columns;
  }

  private relation(): RelationName {
    const { span } = this.tokens.peek();
    const path = [this.name()];
    while (this.tokens.accept('.')) path.push(this.name());
    return { path, span };
  }

  /** As elsewhere in SQL, one without quotes is in lower case. */
  private name(): string {
    const { kind, text } = this.tokens.peek();
    if (kind !== 'word' && kind !== 'name') throw this.tokens.unexpected('a name');
    if (Buffer.byteLength(text) > LIMITS.nameBytes)
      throw limitExceeded("the name's size in bytes", LIMITS.nameBytes);
    this.tokens.next();
    return kind === 'name' ? text : text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  }

  private count(): number {
    const { kind, text } = this.tokens.peek();
    if (kind !== 'number' || !/^\d{1,15}$/.test(text))
      throw this.tokens.unexpected('a whole number');
    return Number(this.tokens.next().text);
  }

  /** Milliseconds, unless a unit follows. */
  private lengthUs(): number {
    const count = this.count();
    const [, unitUs = 1000] =
      [...UNITS_US].find(([unit]) => this.tokens.accept(unit, `${unit}s`)) ?? [];
    return count * unitUs;
  }

  private accept(keywords: string): boolean {
    const all = keywords.split(' ');
    if (!all.every((keyword, i) => this.tokens.at(keyword, i))) return false;
    this.expect(keywords);
    return true;
  }

  private expect(keywords: string): void {
    for (const keyword of keywords.split(' ')) this.tokens.expect(keyword);
  }
}
