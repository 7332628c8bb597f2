import { unsupported } from '../../catalog/errors.js';
import { limitExceeded, LIMITS } from '../../catalog/limits.js';
import type { Expression, SortKey } from '../tree/expression.js';
import { type Select, type SelectItem, selectOf, type TableReference } from '../tree/query.js';
import { ExpressionParser } from './expression-parser.js';
import { tokenize, TokenStream } from './lexer.js';

/**
 *     select <expr> [as name], … [from <metric or table>] [where …] [group by …]
 *       [order by … asc|desc] [limit n [offset m]]
 */
export function parseSydraql(text: string): Select & { readonly from: TableReference | null } {
  if (Buffer.byteLength(text) > LIMITS.statementBytes) {
    throw limitExceeded("the statement's size in bytes", LIMITS.statementBytes);
  }
  const tokens = new TokenStream(tokenize(text));
  const parser = new ExpressionParser(tokens);
  const expression = (): Expression => parser.expression();
  const refuse = (...keywords: string[]): void => {
    const found = keywords.find((keyword) => tokens.at(keyword));
    if (found !== undefined) throw unsupported(`"${found}"`, tokens.peek().span);
  };
  const clause = <T>(keywords: string, parse: () => T): T | null => {
    const [first, ...rest] = keywords.split(' ');
    if (!tokens.accept(first)) return null;
    for (const keyword of rest) tokens.expect(keyword);
    return parse();
  };

  const item = (): SelectItem => {
    const start = tokens.peek().span;
    const value = expression();
    const written = text.slice(start.start, tokens.spanFrom(start).end);
    const alias = clause('as', () => parser.path('a name').join('.'));
    return { expression: value, name: alias ?? (value.kind === 'column' ? value.name : written) };
  };
  const table = (): TableReference => {
    const { span } = tokens.peek();
    if (tokens.at('(', 1)) refuse('by_id');
    const path = [parser.path('the name of a metric or table').join('.')];
    return { kind: 'table', path, alias: null, span: tokens.spanFrom(span) };
  };
  const sortKey = (): SortKey => {
    const key = expression();
    const descending = tokens.accept('asc', 'desc') === 'desc';
    return { expression: key, descending, nullsFirst: descending };
  };

  refuse('insert', 'delete', 'explain');
  tokens.expect('select');
  const items = tokens.list(item);
  const from = clause('from', table);
  const where = clause('where', expression);
  const groupBy = clause('group by', () => tokens.list(expression)) ?? [];
  refuse('fill');
  const orderBy = clause('order by', () => tokens.list(sortKey)) ?? [];
  const limit = clause('limit', expression);
  const offset = clause('offset', expression);
  tokens.accept(';');
  if (tokens.peek().kind !== 'end') throw tokens.unexpected('the end of the statement');
  return { ...selectOf({ items, where, groupBy, orderBy, limit, offset }), from };
}
