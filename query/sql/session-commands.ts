import type * as pg from 'libpg-query';
import type { SessionCommand } from '../tree/statement.js';
import { translateAll, translateTypeName } from './expressions.js';
import { translateSubquery } from './queries.js';
import { nodesOf, type Source, type Translators } from './source.js';
import { translateStatement } from './statements.js';

/** The grammar's bits for a cursor. */
const CursorBit = { binary: 0x1, scroll: 0x2, hold: 0x20 } as const;
/** The grammar's count for ALL is the greatest `long`, which has 32 bits where it runs. */
const ALL_ROWS = 2 ** 31 - 1;

function fetch(
  { direction, howMany, portalname: name = '', ismove: move = false }: pg.FetchStmt,
  source: Source,
): SessionCommand {
  const count = Number(howMany ?? 0);
  if (direction !== 'FETCH_FORWARD' || count <= 0)
    throw source.refuse('a FETCH or MOVE that does not go forward');
  return { action: 'fetch', name, count: count >= ALL_ROWS ? Infinity : count, move };
}

/** The statements about what a connection keeps by name. */
export const SESSION_COMMANDS: Translators<SessionCommand> = {
  FetchStmt: fetch,
  DeclareCursorStmt: ({ portalname: name = '', options = 0, query }, source) => {
    if (options & (CursorBit.binary | CursorBit.scroll))
      throw source.refuse('a BINARY or SCROLL cursor');
    return {
      action: 'declare',
      name,
      query: translateSubquery(query, source),
      hold: (options & CursorBit.hold) !== 0,
    };
  },
  ClosePortalStmt: ({ portalname: name = null }) => ({ action: 'close', name }),
  PrepareStmt: ({ name = '', argtypes, query }, source) => ({
    action: 'prepare',
    name,
    types: nodesOf('TypeName', argtypes).map((type) => translateTypeName(type, source)),
    statement: translateStatement(query, source),
  }),
  ExecuteStmt: ({ name = '', params }, source) => ({
    action: 'execute',
    name,
    args: translateAll(params, source),
  }),
  DeallocateStmt: ({ name = null }) => ({ action: 'deallocate', name }),
  DiscardStmt: ({ target = 'DISCARD_ALL' }) => ({
    action: 'discard',
    what: target.slice('DISCARD_'.length),
  }),
  UnlistenStmt: () => ({ action: 'unlisten' }),
};
