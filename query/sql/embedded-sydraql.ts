// `sydraql('…')` in FROM. Its columns depend on its text, which must therefore be a literal.
import { SqlState, SydraError, unsupported } from '../../catalog/errors.js';
import { parseSydraql } from '../sydraql/parse.js';
import type { Expression, ExpressionOf } from '../tree/expression.js';
import { embedded, type Embedding, type Query } from '../tree/query.js';
import type { SydraqlStatement } from '../tree/statement.js';
import { Source } from './source.js';

export function isSydraqlCall(expression: Expression): expression is ExpressionOf<'call'> {
  return expression.kind === 'call' && expression.name === 'sydraql';
}

export function parseEmbedded(
  { args, span }: ExpressionOf<'call'>,
  source: Source,
): { statement: SydraqlStatement; place: Embedding } {
  const [literal] = args;
  if (args.length !== 1 || literal.kind !== 'literal' || literal.type !== 'string')
    throw unsupported('sydraql() with anything but one string literal', span);
  const place = { span: literal.span, offset: source.offsetOf(literal.text, literal.span) };
  return { statement: embedded(place, () => parseSydraql(literal.text)), place };
}

export function embeddedQuery(call: ExpressionOf<'call'>, source: Source): Query {
  const { statement, place } = parseEmbedded(call, source);
  if (statement.kind === 'query') return { ...statement.query, place };
  throw new SydraError(SqlState.featureNotSupported, 'here, sydraql() can only select', {
    span: call.span,
    hint: "Run any other statement as SELECT * FROM sydraql('…'), with no more to it.",
  });
}
