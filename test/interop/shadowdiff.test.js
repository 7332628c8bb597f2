import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { run, SYDRADB } from '../support/command.js';
import { temporaryFolder } from '../support/folders.js';
import { startReferencePostgres } from '../support/reference-postgres.js';
import { startTestServer } from '../support/server.js';

t.test("a dashboard's queries can be checked against PostgreSQL", async (t) => {
  const postgres = await startReferencePostgres();
  t.teardown(() => postgres.stop());
  const urls = [postgres, await startTestServer(t)].map(
    ({ address: { user, password = '', host, port, database } }) =>
      `postgres://${user}:${password}@${host}:${port}/${database}`,
  );
  const path = join(temporaryFolder(), 'panels.sql');
  writeFileSync(
    path,
    `CREATE TABLE cpu (time timestamptz, host text, usage float8);
    INSERT INTO cpu SELECT to_timestamp(i * 60), 'h' || i % 3, i / 4.0 FROM generate_series(1, 200) i;
    SELECT date_trunc('hour', time), host, avg(usage) FROM cpu GROUP BY 1, 2;
    SELECT missing FROM cpu;
    SELECT version();`,
  );
  t.match(await run([...SYDRADB, 'shadowdiff', '--expected', urls[0], '--actual', urls[1], path]), {
    code: 1,
    stdout: /^DIFFERS .*:5 SELECT version[^]*^4 same, 1 different$/m,
  });
});
