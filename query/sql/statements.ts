import type * as pg from 'libpg-query';
import type { SettingChange, Statement, TransactionControl } from '../tree/statement.js';
import { ACCESS_CHANGES } from './access.js';
import { translateCall, translateCommandCall } from './command-calls.js';
import { translateCopy } from './copy.js';
import { createTableAs, DEFINITIONS } from './definitions.js';
import { translateExplain } from './explain.js';
import { translateAll } from './expressions.js';
import { MODIFICATIONS } from './modifications.js';
import { translateQuery } from './queries.js';
import { SESSION_COMMANDS } from './session-commands.js';
import { dispatch, nodesOf, optionText, type Source, type Translators } from './source.js';

export function translateStatement(node: pg.Node | undefined, source: Source): Statement {
  const [type] = Object.keys(node ?? {});
  if (type in MODIFICATIONS)
    return { kind: 'modification', modification: dispatch(MODIFICATIONS, node, source) };
  if (type in DEFINITIONS)
    return { kind: 'definition', definition: dispatch(DEFINITIONS, node, source) };
  if (type in ACCESS_CHANGES)
    return { kind: 'access', change: dispatch(ACCESS_CHANGES, node, source) };
  if (type in SESSION_COMMANDS)
    return { kind: 'session', command: dispatch(SESSION_COMMANDS, node, source) };
  return dispatch(TRANSLATORS, node, source);
}

const TRANSLATORS: Translators<Statement> = {
  ExplainStmt: translateExplain,
  CallStmt: translateCall,
  SelectStmt: (node, source) => {
    const command = translateCommandCall(node, source);
    if (command !== undefined) return command;
    if (node.intoClause === undefined)
      return { kind: 'query', query: translateQuery(node, source) };
    const query = translateQuery({ ...node, intoClause: undefined }, source);
    return { kind: 'definition', definition: createTableAs(node.intoClause, query, false, source) };
  },
  CopyStmt: (node, source) => ({ kind: 'copy', copy: translateCopy(node, source) }),
  VariableSetStmt: set,
  VariableShowStmt: ({ name = '' }) => ({ kind: 'show', name }),
  TransactionStmt: (node, source) => ({ kind: 'transaction', control: transaction(node, source) }),
};

function set(node: pg.VariableSetStmt, source: Source): Statement {
  const { kind, name = '', args, is_local: local = false } = node;
  const tag = kind === 'VAR_RESET' || kind === 'VAR_RESET_ALL' ? 'RESET' : 'SET';
  if (kind === 'VAR_RESET_ALL') return { kind: 'set', changes: 'resetAll', tag };
  if (kind === 'VAR_SET_CURRENT' || name === 'TRANSACTION SNAPSHOT')
    throw source.refuse('this form of SET');
  if (kind === 'VAR_SET_MULTI')
    return { kind: 'set', changes: modes(args, name === 'TRANSACTION'), tag };
  const values = translateAll(args, source).map((value) => {
    if (value.kind !== 'literal') throw source.refuse('this form of SET');
    return name === 'search_path' && /[^a-z\d_]|^$/.test(value.text)
      ? `"${value.text}"`
      : value.text;
  });
  return {
    kind: 'set',
    changes: [{ name, value: values.length === 0 ? null : values.join(', '), local }],
    tag,
  };
}

/** The modes of one transaction, or the defaults for those to come, as the settings that they are. */
function modes(options: pg.Node[] | undefined, local: boolean): SettingChange[] {
  return nodesOf('DefElem', options).map((option) => ({
    name: `${local ? '' : 'default_'}${option.defname}`,
    value: { 0: 'off', 1: 'on' }[optionText(option)] ?? optionText(option),
    local,
  }));
}

function transaction(node: pg.TransactionStmt, source: Source): TransactionControl {
  const { kind, chain = false, savepoint_name: name = '' } = node;
  switch (kind) {
    case 'TRANS_STMT_BEGIN':
    case 'TRANS_STMT_START':
      return {
        action: 'begin',
        modes: modes(node.options, true),
        tag: kind === 'TRANS_STMT_BEGIN' ? 'BEGIN' : 'START TRANSACTION',
      };
    case 'TRANS_STMT_COMMIT':
      return { action: 'commit', chain };
    case 'TRANS_STMT_ROLLBACK':
      return { action: 'rollback', chain };
    case 'TRANS_STMT_SAVEPOINT':
      return { action: 'savepoint', name };
    case 'TRANS_STMT_RELEASE':
      return { action: 'release', name };
    case 'TRANS_STMT_ROLLBACK_TO':
      return { action: 'rollbackTo', name };
    default:
      throw source.refuse('a prepared transaction');
  }
}
