import type * as pg from 'libpg-query';
import type { Statement } from '../tree/statement.js';
import { constructName } from './construct-names.js';
import { translateAll } from './expressions.js';
import { translateQuery } from './queries.js';
import { dispatch, type Source, type Translators } from './source.js';

export function translateStatement(node: pg.Node | undefined, source: Source): Statement {
  return dispatch(TRANSLATORS, node, source, constructName);
}

const TRANSLATORS: Translators<Statement> = {
  SelectStmt: (node, source) => ({ kind: 'query', query: translateQuery(node, source) }),
  VariableSetStmt: set,
  VariableShowStmt: ({ name = '' }) => ({ kind: 'show', name }),
  TransactionStmt: transaction,
};

function set(node: pg.VariableSetStmt, source: Source): Statement {
  const { kind, name = null, args, is_local: local = false } = node;
  if (kind === 'VAR_SET_MULTI') throw source.refuse(`SET ${name}`);
  if (kind === 'VAR_SET_CURRENT') throw source.refuse('SET FROM CURRENT');
  const values = translateAll(args, source).map((value) => {
    if (value.kind !== 'literal') throw source.refuse('this form of SET');
    return value.text;
  });
  const tag = kind === 'VAR_RESET' || kind === 'VAR_RESET_ALL' ? 'RESET' : 'SET';
  return { kind: 'set', name, value: values.length === 0 ? null : values.join(', '), local, tag };
}

function transaction({ kind, options = [], chain }: pg.TransactionStmt, source: Source): Statement {
  if (chain) throw source.refuse('AND CHAIN');
  for (const option of options) {
    if (!('DefElem' in option) || option.DefElem.defname !== 'transaction_isolation') continue;
    const [level] = translateAll(option.DefElem.arg && [option.DefElem.arg], source);
    if (level.kind === 'literal' && !level.text.startsWith('read ')) {
      throw source.refuse(`the isolation level ${level.text.toUpperCase()}`);
    }
  }
  switch (kind) {
    case 'TRANS_STMT_BEGIN':
      return { kind: 'begin', tag: 'BEGIN' };
    case 'TRANS_STMT_START':
      return { kind: 'begin', tag: 'START TRANSACTION' };
    case 'TRANS_STMT_COMMIT':
      return { kind: 'commit' };
    case 'TRANS_STMT_ROLLBACK':
      return { kind: 'rollback' };
    default:
      throw source.refuse(String(kind).replace('TRANS_STMT_', '').replace('_', ' '));
  }
}
