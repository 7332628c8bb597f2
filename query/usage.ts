import { SqlState, type SydraError } from '../catalog/errors.js';
import { Durations } from './durations.js';
import { constructName } from './sql/construct-names.js';

/** A refusal may quote the user's own text, and so there is no end to their names. */
const MAX_REFUSED_CONSTRUCTS = 500;

/** The queries that came by one protocol. */
export class QueryCounts {
  readonly durations = new Durations();
  failed = 0;

  add(durationMs: number, failed: boolean): void {
    this.durations.add(durationMs);
    if (failed) this.failed++;
  }
}

/** Counts queries, and SQL's constructs in them, to show what clients ask for that is not built. */
export class Usage {
  readonly queries = { postgres: new QueryCounts(), http: new QueryCounts() };
  private readonly totals = { translated: 0, refused: 0 };
  private readonly translated = new Map<string, number>();
  private readonly refused = new Map<string, number>();

  countTranslated(nodeTypes: Iterable<string>): void {
    this.totals.translated++;
    for (const type of nodeTypes) this.translated.set(type, (this.translated.get(type) ?? 0) + 1);
  }

  countIfRefusal({ code, message }: SydraError): void {
    if (code !== SqlState.featureNotSupported) return;
    this.totals.refused++;
    const named = message
      .replace(/ is not supported$/, '')
      .replace(/'.*'/s, "'…'")
      .slice(0, 100);
    const construct =
      this.refused.has(named) || this.refused.size < MAX_REFUSED_CONSTRUCTS ? named : 'other';
    this.refused.set(construct, (this.refused.get(construct) ?? 0) + 1);
  }

  report(): object {
    const translated = [...this.translated].map(
      ([type, count]) => [constructName(type), count] as const,
    );
    return {
      translated: {
        statements: this.totals.translated,
        constructs: Object.fromEntries(translated),
      },
      refused: { statements: this.totals.refused, constructs: Object.fromEntries(this.refused) },
    };
  }
}
