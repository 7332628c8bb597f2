import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Explain } from '../tree/statement.js';
import { nodesOf, optionText, Source } from './source.js';
import { translateStatement } from './statements.js';

/** These only choose among figures, of which the plan always shows all that it has. */
const DISPLAY_OPTIONS = ['verbose', 'costs', 'buffers', 'timing', 'summary', 'settings', 'wal'];

export function translateExplain({ query, options }: pg.ExplainStmt, source: Source): Explain {
  let [analyze, format]: [boolean, Explain['format']] = [false, 'text'];
  for (const option of nodesOf('DefElem', options)) {
    const [name = '', value, span] = [
      option.defname,
      optionText(option).toLowerCase(),
      source.span(option.location),
    ];
    if (name === 'analyze') analyze = !['false', 'off', '0'].includes(value);
    else if (name === 'format' && (value === 'text' || value === 'json')) format = value;
    else if (name === 'format')
      throw source.refuse(`EXPLAIN in the format "${value}"`, option.location);
    else if (!DISPLAY_OPTIONS.includes(name))
      throw new SydraError(SqlState.syntaxError, `unrecognized EXPLAIN option "${name}"`, { span });
  }
  const statement = translateStatement(query, source);
  if (
    statement.kind !== 'query' &&
    statement.kind !== 'modification' &&
    statement.kind !== 'points'
  )
    throw source.refuse('EXPLAIN of anything but a query, INSERT, UPDATE or DELETE');
  return { kind: 'explain', statement, analyze, format, span: source.span(source.statementStart) };
}
