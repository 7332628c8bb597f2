import { spawn } from 'node:child_process';
import { once } from 'node:events';
import t from 'tap';
import { parseExact } from '../support/api.js';
import { run } from '../support/command.js';
import { readDoc } from '../support/docs.js';
import { startTestServer } from '../support/server.js';

/** Each curl command of a page, with the block that follows it. */
function examples(page, { url }) {
  const blocks = [...readDoc(page).matchAll(/^```(\w*)\n([^]*?)^```$/gm)];
  return blocks.flatMap(([, language, text], i) => {
    if (language !== 'sh' || !text.startsWith('curl')) return [];
    const [, format, output] = blocks[i + 1];
    return { command: text.replace('localhost:8080', `--noproxy '*' ${url}`), format, output };
  });
}

t.test("the manual's examples give what it shows", async (t) => {
  const server = await startTestServer(t);
  const all = ['docs/http-api.md', 'docs/grafana.md'].flatMap((page) => examples(page, server));
  const tail = all.find(({ command }) => command.includes('/tail'));
  t.ok(all.length > 10);
  for (const { command, format, output } of all.filter((each) => each !== tail)) {
    const { stdout } = await run(['sh', '-c', command]);
    const read = format === 'json' ? parseExact : String;
    t.strictSame(read(stdout), read(output), /\/api\/\S+/.exec(command)[0]);
  }

  const curl = spawn('sh', ['-c', `exec ${tail.command}`]);
  let shown = '';
  curl.stdout.on('data', (text) => (shown += text));
  await once(curl.stdout, 'data');
  await server.write(['hits,host=b value=50 1700000180', 'hits,host=a value=40 1700000180']);
  while (!shown.includes('data:')) await once(curl.stdout, 'data');
  const [[code]] = await Promise.all([once(curl, 'close'), server.stop()]);
  t.equal(shown, `: open\n\n${tail.output}\nevent: shutdown\ndata: {}\n\n`);
  t.equal(code, 0, 'curl sees the stream end properly');
});

t.test('/metrics passes promtool', async (t) => {
  const { url, write, sql, post } = await startTestServer(t);
  await write('m v=1 1');
  await sql('SELECT * FROM m');
  await post('/__admin/compact');
  const input = await (await fetch(`${url}/metrics`)).text();
  const check = (input) => run(['promtool', 'check', 'metrics'], { input });
  t.strictSame(await check(input), { code: 0, stdout: '', stderr: '' });
  t.not((await check(input.replace('# HELP sydradb_wal_bytes', '#'))).code, 0, 'which can fail');
});
