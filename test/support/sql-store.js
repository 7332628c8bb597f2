import { RoleId } from '../../dist/catalog/role.js';

import { Session } from '../../dist/query/session/session.js';
import { Settings } from '../../dist/query/session/settings.js';

import { collect, openStore } from './store.js';

export const [HOUR_US, DAY_US] = [3600e6, 86_400e6];

/** A store as `openStore` gives it, with SQL sessions and its jobs, but no server or scheduler. */
export async function openSqlStore(options) {
  const opened = await openStore(options);
  const { store, engine } = opened;
  let sessions = 0;

  /** Gives a function that runs statements, and returns the rows of all. */
  function connect() {
    const session = new Session(engine, {
      database: 'sydra',
      user: 'sydra',
      roleId: RoleId.superuser,
      backendPid: ++sessions,
      settings: new Settings(),
      notify() {},
    });
    return async (text) => {
      const rows = [];
      for await (const outcome of session.executeText(text, new AbortController().signal)) {
        if (!outcome.rows) continue;
        rows.push(...(await collect({ [Symbol.asyncIterator]: () => outcome.rows.batches })));
      }
      await session.block.finishRequest();
      return rows;
    };
  }

  const table = (name) => store.definitions.findRelation('sydra', name);

  /** Changes parts of a table's definition. */
  async function alter(name, parts) {
    const transaction = store.begin();
    transaction.define('sydra', { ...table(name), ...parts, revision: table(name).revision + 1 });
    await transaction.commit();
  }

  /** Gives what `read` makes of a snapshot. */
  function inSnapshot(read) {
    const snapshot = store.snapshot();
    try {
      return read(snapshot);
    } finally {
      snapshot.release();
    }
  }

  return {
    ...opened,
    sql: connect(),
    connect,
    table,
    alter,
    inSnapshot,
    expire: (name, nowUs) => store.expire(table(name), nowUs),
    downsample: (name, nowUs) => store.downsample(table(name), nowUs),
  };
}
