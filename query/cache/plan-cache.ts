import { unlessInvalid } from '../../catalog/errors.js';
import { plainReaderFor } from '../../catalog/types/plain-values.js';
import type { SqlType, Value } from '../../catalog/types/sql-type.js';
import type { Store } from '../../storage/store.js';
import { type CompiledQuery, compileQuery } from '../compile.js';
import type { Profile } from '../execute/profile.js';
import type { CallContext } from '../functions/scalar-function.js';
import type { ReadSql, StatementText } from '../statistics/statement-text.js';
import type { Query } from '../tree/query.js';
import { liftLiterals } from './lift-literals.js';
import { watchMoment } from './watch-moment.js';

const MAX_SHAPES = 256;
/** Of one shape, such as one panel at several bucket widths. */
const MAX_VARIANTS = 8;
const MAX_TEXT_LENGTH = 4096;

const QUOTED = /"[^"]*"|'((?:[^']|'')*)'/g;
/** With an escape, a dollar quote or a comment, only the grammar can tell where strings lie. */
const NEEDS_GRAMMAR = /[\\$]|--|\/\*/;

/** A statement's text, with its strings taken out. */
export interface Shape {
  readonly key: string;
  readonly strings: readonly { readonly start: number; readonly text: string }[];
}

export interface ReadyQuery extends CompiledQuery {
  readonly parameters: readonly Value[];
  readonly nodeTypes: ReadonlySet<string>;
  readonly text: StatementText;
}

interface Entry {
  readonly compiled: CompiledQuery;
  readonly nodeTypes: ReadonlySet<string>;
  readonly text: StatementText;
  /** For each string of the shape: its text if the plan holds it, or its type as a parameter. */
  readonly strings: readonly (string | SqlType)[];
}

/**
 * Keeps the plans of queries that come again with other times and tags, as a dashboard's do, so
 * that they are not parsed and planned again. It keeps no rows: each run reads a new snapshot.
 */
export class PlanCache {
  private readonly shapes = new Map<string, Entry[]>();
  private schemaVersion: unknown;

  constructor(private readonly store: Store) {}

  shapeOf(sql: string, { catalog, database, user, roleId, timeZone }: CallContext): Shape | null {
    if (sql.length > MAX_TEXT_LENGTH || NEEDS_GRAMMAR.test(sql)) return null;
    const strings: Shape['strings'][number][] = [];
    const outline = sql.replace(QUOTED, (whole, inner: string | undefined, start: number) => {
      if (inner === undefined) return whole;
      strings.push({ start, text: inner.replaceAll("''", "'") });
      return "''";
    });
    return {
      key: `${database}\0${user}\0${roleId}\0${timeZone.name}\0${catalog.searchPath.join()}\0${outline}`,
      strings,
    };
  }

  find(shape: Shape, context: CallContext): ReadyQuery | undefined {
    const entry = this.current()
      .get(shape.key)
      ?.find(({ strings }) =>
        strings.every((each, i) => typeof each !== 'string' || each === shape.strings[i].text),
      );
    return entry && unlessInvalid(() => withParameters(entry, shape, context));
  }

  /** Plans a query that is all of its text. For a faulty one, the plain path has the right error. */
  add(
    shape: Shape,
    query: Query,
    { nodeTypes, text: written }: ReadSql,
    context: CallContext,
    profile?: Profile,
  ): ReadyQuery | undefined {
    const lifted: number[] = [];
    const general = liftLiterals(query, ({ span, text }) => {
      const index = shape.strings.findIndex(
        (each) => each.start === span.start && each.text === text,
      );
      return index < 0 ? undefined : { kind: 'parameter', number: lifted.push(index), span };
    });

    return unlessInvalid(() => {
      const parameterTypes: SqlType[] = [];
      const watch = watchMoment(context);
      const compiled = compileQuery(
        general,
        {
          definitions: this.store.definitions,
          context: watch.context,
          parameterTypes,
          parameterValues: null,
          starLimits: new Map(),
        },
        profile,
      );
      const strings = shape.strings.map(({ text }, i) =>
        lifted.includes(i) ? parameterTypes[lifted.indexOf(i)] : text,
      );
      const entry = { compiled, nodeTypes, text: written, strings };
      if (!watch.usedMoment() && !compiled.usedSizes) this.keep(shape.key, entry);
      return withParameters(entry, shape, context);
    });
  }

  private keep(key: string, entry: Entry): void {
    const shapes = this.current();
    shapes.set(key, [entry, ...(shapes.get(key) ?? [])].slice(0, MAX_VARIANTS));
    const [oldest] = shapes.keys();
    if (shapes.size > MAX_SHAPES) shapes.delete(oldest);
  }

  private current(): Map<string, Entry[]> {
    if (this.schemaVersion !== this.store.definitions.version) this.shapes.clear();
    this.schemaVersion = this.store.definitions.version;
    return this.shapes;
  }
}

function parse(type: SqlType, text: string, context: CallContext): Value {
  const bytes = type.category === 'D' ? Buffer.from(text) : undefined;
  const plain = bytes && plainReaderFor(type, context)?.(bytes, 0, bytes.length);
  return plain === undefined || Number.isNaN(plain) ? type.parse(text, context) : plain;
}

/** Parameters are numbered in the order of the text, as `liftLiterals` meets them. */
function withParameters(
  { compiled, nodeTypes, text, strings }: Entry,
  shape: Shape,
  context: CallContext,
): ReadyQuery {
  const parameters: Value[] = [];
  strings.forEach((each, i) => {
    if (typeof each !== 'string') parameters.push(parse(each, shape.strings[i].text, context));
  });
  return { columns: compiled.columns, operator: compiled.operator, parameters, nodeTypes, text };
}
