// A data folder of each format is kept in `formats/`, and every later version must open it whole.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { verifyFolder } from '../../dist/storage/backup/verify.js';
import { DISK } from '../../dist/storage/files/disk.js';
import { FORMAT_VERSION } from '../../dist/storage/files/framing.js';
import { temporaryFolder } from '../support/folders.js';
import { startTestServer } from '../support/server.js';
import { openSqlStore } from '../support/sql-store.js';

for (let version = 1; version <= FORMAT_VERSION; version++) {
  t.test(`format ${version}`, async (t) => {
    const { ANSWERS, goOn } = await import(`./formats/${version}.js`);
    const folder = temporaryFolder();
    cpSync(join(import.meta.dirname, 'formats', String(version)), folder, { recursive: true });
    const { damaged, wal } = await verifyFolder(DISK, folder);
    t.same([damaged, wal.damage, wal.extents.length], [[], null, 1]);

    const opened = await openSqlStore({ folder });
    for (const stage of ['as it is', 'compacted']) {
      for (const [query, rows] of ANSWERS)
        t.strictSame(await opened.sql(query), rows, `${stage}: ${query}`);
      await opened.store.compact();
    }
    await goOn(t, opened);
    await opened.store.close();

    const { sql } = await startTestServer(t, { data_dir: folder });
    const reader = { user: 'reader', password: 'read only' };
    t.same(await sql('SELECT count(*) FROM notes', reader), [['3']]);
    await t.rejects(sql('TABLE events', reader), { code: '42501' });
  });
}
