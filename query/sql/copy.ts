import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Copy } from '../tree/copy.js';
import { EVERY_COLUMN, type SelectItem, selectOf } from '../tree/query.js';
import { translateOptional } from './expressions.js';
import { translateTable } from './from.js';
import { translateSubquery } from './queries.js';
import { itemsOf, nodesOf, optionText, type Source, words } from './source.js';

export function translateCopy(node: pg.CopyStmt, source: Source): Copy {
  if (node.filename !== undefined) {
    throw new SydraError(
      SqlState.featureNotSupported,
      "COPY to or from the server's files or programs is not supported",
      {
        hint: "Use STDIN or STDOUT, as psql's \\copy does.",
      },
    );
  }

  const options = new Map<string, string | string[]>();
  for (const option of nodesOf('DefElem', node.options)) {
    const { defname: name = '', arg } = option;
    if (options.has(name))
      throw new SydraError(SqlState.syntaxError, 'conflicting or redundant options', {
        span: source.span(option.location),
      });
    options.set(
      name,
      arg === undefined
        ? 'true'
        : 'List' in arg
          ? words(itemsOf(arg))
          : 'A_Star' in arg
            ? '*'
            : optionText(option),
    );
  }
  if (node.query !== undefined)
    return { direction: 'out', query: translateSubquery(node.query, source), options };

  const table = translateTable(node.relation, source);
  const { span } = table;
  const columns =
    node.attlist === undefined ? null : words(node.attlist).map((name) => ({ name, span }));
  if (node.is_from)
    return {
      direction: 'in',
      table,
      columns,
      where: translateOptional(node.whereClause, source),
      options,
    };
  const items = columns?.map(({ name }): SelectItem => ({
    expression: { kind: 'column', qualifier: [], name, span },
    name,
  }));
  return {
    direction: 'out',
    query: selectOf({ items: items ?? EVERY_COLUMN, from: table }),
    options,
  };
}
