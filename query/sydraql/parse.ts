import type { Span } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import { MAX_SERIES_ID } from '../../catalog/metric.js';
import type { Expression, SortKey } from '../tree/expression.js';
import type { DeletePoints, InsertPoints, PointColumn } from '../tree/points.js';
import {
  type FillClause,
  type Select,
  type SelectItem,
  selectOf,
  type SeriesReference,
  type TableReference,
} from '../tree/query.js';
import type { PlainSydraql, SydraqlStatement } from '../tree/statement.js';
import { ExpressionParser } from './expression-parser.js';
import { tokenize, TokenStream } from './lexer.js';

/**
 *     select <expr> [as name], … [from <metric or table> | by_id(<series_id>)] [where …]
 *       [group by …] [fill(…)] [order by … asc|desc] [limit n [offset m]]
 *     insert into <name> [(columns)] values (…), …
 *     delete from <name> | by_id(<series_id>) where …
 *     explain [analyze] <statement>
 */
export function parseSydraql(text: string): SydraqlStatement {
  if (Buffer.byteLength(text) > LIMITS.statementBytes) {
    throw limitExceeded("the statement's size in bytes", LIMITS.statementBytes);
  }
  return new StatementParser(text).whole();
}

class StatementParser {
  private readonly tokens: TokenStream;
  private readonly parser: ExpressionParser;

  constructor(private readonly text: string) {
    this.tokens = new TokenStream(tokenize(text));
    this.parser = new ExpressionParser(this.tokens);
  }

  whole(): SydraqlStatement {
    const { tokens } = this;
    const statement = tokens.at('explain') ? this.explain() : this.statement();
    tokens.accept(';');
    if (tokens.peek().kind !== 'end') throw tokens.unexpected('the end of the statement');
    return statement;
  }

  private explain(): SydraqlStatement {
    const { span } = this.tokens.next();
    const analyze = this.tokens.accept('analyze') !== undefined;
    const statement = this.statement();
    return {
      kind: 'explain',
      statement,
      analyze,
      format: 'text',
      span: this.tokens.spanFrom(span),
    };
  }

  private statement(): PlainSydraql {
    const { span } = this.tokens.peek();
    switch (this.tokens.accept('select', 'insert', 'delete')) {
      case 'select':
        return { kind: 'query', query: { kind: 'sydraql', select: this.select(span) } };
      case 'insert':
        return { kind: 'points', change: this.insert(span) };
      case 'delete':
        return { kind: 'points', change: this.delete(span) };
      default:
        throw this.tokens.unexpected('"select", "insert" or "delete"');
    }
  }

  private select(start: Span): Select {
    const { tokens, parser } = this;
    const expression = (): Expression => parser.expression();
    const items = tokens.list(() => this.item());
    const from = this.clause('from', () => this.source());
    const where = this.clause('where', expression);
    const groupBy = this.clause('group by', () => tokens.list(expression)) ?? [];
    const fill = tokens.at('fill') ? { fill: this.fill() } : {};
    const orderBy = this.clause('order by', () => tokens.list(() => this.sortKey())) ?? [];
    const limit = this.clause('limit', expression);
    const offset = this.clause('offset', expression);
    return selectOf({
      items,
      from,
      where,
      groupBy,
      ...fill,
      orderBy,
      limit,
      offset,
      span: tokens.spanFrom(start),
    });
  }

  private insert(start: Span): InsertPoints {
    const { tokens, parser } = this;
    const listOf = <T>(parse: () => T): T[] => parser.bracketed(() => tokens.list(parse));
    tokens.expect('into');
    const target = this.table();
    const columns = tokens.at('(') ? listOf(() => this.column()) : null;
    tokens.expect('values');
    const rows = tokens.list(() => listOf(() => parser.expression()));
    return { kind: 'insert', target, columns, rows, span: tokens.spanFrom(start) };
  }

  private delete(start: Span): DeletePoints {
    this.tokens.expect('from');
    const from = this.source();
    const where = this.clause('where', () => this.parser.expression());
    return { kind: 'delete', from, where, span: this.tokens.spanFrom(start) };
  }

  private clause<T>(keywords: string, parse: () => T): T | null {
    const [first, ...rest] = keywords.split(' ');
    if (!this.tokens.accept(first)) return null;
    for (const keyword of rest) this.tokens.expect(keyword);
    return parse();
  }

  private item(): SelectItem {
    const start = this.tokens.peek().span;
    const expression = this.parser.expression();
    const written = this.text.slice(start.start, this.tokens.spanFrom(start).end);
    const alias = this.clause('as', () => this.parser.path('a name').join('.'));
    return {
      expression,
      name: alias ?? (expression.kind === 'column' ? expression.name : written),
    };
  }

  private source(): TableReference | SeriesReference {
    const { tokens } = this;
    if (!tokens.at('by_id') || !tokens.at('(', 1)) return this.table();
    const { span } = tokens.next();
    const id = this.parser.bracketed(() => {
      const { kind, text } = tokens.peek();
      if (
        (kind !== 'number' && kind !== 'string') ||
        !/^\d{1,20}$/.test(text) ||
        BigInt(text) > MAX_SERIES_ID
      )
        throw tokens.unexpected('a series id, which is an unsigned 64-bit integer');
      return BigInt(tokens.next().text);
    });
    return { kind: 'series', id, span: tokens.spanFrom(span) };
  }

  private table(): TableReference {
    const { span } = this.tokens.peek();
    const path = [this.parser.path('the name of a metric or table').join('.')];
    return { kind: 'table', path, alias: null, span: this.tokens.spanFrom(span) };
  }

  private column(): PointColumn {
    const { tokens } = this;
    const { span } = tokens.peek();
    const role =
      (['tag', 'field'] as const).find((each) => tokens.at(each) && tokens.at('.', 1)) ?? null;
    const path = this.parser.path('the name of a column');
    return { role, name: path.slice(role === null ? 0 : 1).join('.'), span: tokens.spanFrom(span) };
  }

  private fill(): FillClause {
    const { tokens, parser } = this;
    const { span } = tokens.next();
    const method = parser.bracketed(() => {
      const named = (['previous', 'linear', 'null'] as const).find((each) => tokens.accept(each));
      if (named !== undefined) return named;
      if (
        tokens.peek().kind === 'word' &&
        tokens.at(')', 1) &&
        !tokens.at('true') &&
        !tokens.at('false')
      )
        throw tokens.unexpected('"previous", "linear", "null" or a constant');
      return parser.expression();
    });
    return { method, span: tokens.spanFrom(span) };
  }

  private sortKey(): SortKey {
    const expression = this.parser.expression();
    const descending = this.tokens.accept('asc', 'desc') === 'desc';
    return { expression, descending, nullsFirst: descending };
  }
}
