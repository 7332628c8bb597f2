import { join } from 'node:path';
import t from 'tap';
import { judge } from '../../dist/bench/soak/verdict.js';
import { ROOT, run } from '../support/command.js';

t.test('a short soak loses nothing', async (t) => {
  const command = [process.execPath, join(ROOT, 'dist/bench/soak/main.js'), '--seconds', '8'];
  t.match(await run(command), {
    code: 0,
    stdout: /Acknowledged: [1-9].*\nNothing acknowledged was lost/,
  });
});

t.test('growing memory and piling files fail a soak', (t) => {
  const failures = (residentMibAt, fileCountAt) => {
    const samples = Array.from({ length: 240 }, (_, i) => ({
      atMs: i * 1000,
      residentBytes: residentMibAt(i) * 2 ** 20,
      fileCount: fileCountAt(i),
      dataBytes: 0,
    }));
    return judge(samples, samples).failures;
  };
  t.same(
    failures(
      (i) => 200 + (i % 30),
      () => 40,
    ),
    [],
  );
  t.same(
    failures(
      (i) => 200 + i / 2,
      (i) => i,
    ),
    ['there were too many files', 'memory grew'],
  );
  t.end();
});
