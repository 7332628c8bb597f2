import { text } from 'node:stream/consumers';
import t from 'tap';
import { openConsole, PATIENCE_MS, startBrowser } from '../support/browser.js';
import { run } from '../support/command.js';
import {
  bearer,
  eventually,
  SECRET,
  startBrokenUpstream,
  startUpstream,
} from '../support/gateway.js';
import { startTestServer } from '../support/server.js';

const MARKUP = `<img src=x onerror="alert('x')">`;
const PAGES = {
  explore: 'Drag to zoom',
  query: 'Results show here',
  manage: 'Recent runs',
  server: 'No upstreams',
  profiler: 'recording',
  api: '/api/v1/ingest',
};

const browser = await startBrowser(t);
const now = Math.floor(Date.now() / 1000);

/** A server with twenty minutes of two hosts, and its console. */
async function start(t, options) {
  const server = await startTestServer(t);
  const minutes = Array.from({ length: 20 }, (_, i) => now - 60 * (i + 1));
  await server.write(
    minutes.flatMap((time) => [
      `cpu,host=a,dc=x usage=10,load=1 ${time}`,
      `cpu,host=b,dc=x usage=30,load=3 ${time}`,
    ]),
  );
  const tab = await openConsole(t, browser, server, options);
  const { page, press } = tab;
  const editor = page.getByRole('textbox', { name: 'Statement' });
  const runText = async (statement) => {
    await editor.press('Control+A');
    await page.keyboard.insertText(statement);
    await press('Run');
  };
  return { ...server, ...tab, editor, runText };
}

/** Waits until the chart's legend reads so. */
async function legendIs(t, page, expected) {
  const read = async () => (await page.locator('figcaption button').allTextContents()).join();
  const deadlineMs = Date.now() + PATIENCE_MS;
  await eventually(async () => (await read()) === expected || Date.now() > deadlineMs);
  t.equal(await read(), expected);
}

t.test('an empty server shows a command, and plots what that sends', async (t) => {
  const server = await startTestServer(t);
  const { page, press, see } = await openConsole(t, browser, server, {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const policy = (await page.goto(server.url)).headers()['content-security-policy'];
  t.match(policy, /default-src 'none'; script-src 'self';/);
  t.notMatch(policy, /unsafe|data:|\*/);
  await press('Copy');
  await see('Copied');
  const command = await page.evaluate('navigator.clipboard.readText()');
  t.ok(command.startsWith(`curl ${server.url}/`));
  t.equal((await run(['sh', '-c', command])).stdout, '{"ingested":1}');
  await legendIs(t, page, 'kitchen21.5');
});

t.test('Explore', async (t) => {
  const { page, go, press, see, region, write, post } = await start(t);
  await post(
    '/api/v1/annotations/write',
    JSON.stringify({ kind: 'deploy', title: 'v2', start: now - 600 }),
  );
  await write(
    Array.from({ length: 20 }, (_, i) => `wide,h=h${10 + i} v=${i} 1700000000`),
    'db=other&precision=s',
  );
  await go('explore');
  await legendIs(t, page, 'x20');
  await press('host', region('Tags'));
  await legendIs(t, page, 'a10,b30');
  await see(/40 rows · 2 series · .* to .* UTC/);
  await see('v2', page.getByRole('list', { name: 'Annotations' }));
  await press('load', region('Fields'));
  await legendIs(t, page, 'a1,b3');
  await press('dc', region('Tags'));
  await legendIs(t, page, 'x2');
  await page.getByLabel('Aggregate').selectOption('max');
  await legendIs(t, page, 'x3');

  await see('Buckets of 10 seconds');
  const { x, y, width } = await page.locator('.u-over').boundingBox();
  await page.mouse.move(x + width * 0.75, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.85, y + 50, { steps: 4 });
  await page.mouse.up();
  await see('Buckets of 1 second,');
  const { from, to } = Object.fromEntries(new URLSearchParams(page.url().split('?')[1]));
  t.ok(Math.abs(to - from - 360) < 20, 'a drag over a tenth of an hour zooms to six minutes');
  await page.mouse.move(0, 0);

  await press('Live');
  await see('Buckets of 10 seconds');
  await write(`cpu,host=a,dc=x load=99 ${Math.floor(Date.now() / 1000)}`);
  await legendIs(t, page, 'x99');
  await press('Custom');
  await page.getByLabel('From (UTC)').fill('2020-01-01T00:00');
  await page.getByLabel('To (UTC)').fill('2020-01-02T00:00');
  await press('Apply');
  await see('No points here');

  await page.getByLabel('Database').selectOption('other');
  await see('Only the first 12 values');
  await page.getByLabel('Filter h').fill('h29');
  await legendIs(t, page, 'h2919');
});

t.test('Query', async (t) => {
  const { page, go, press, see, region, editor, runText, sql } = await start(t);
  await go('query');
  await see('SELECT * FROM cpu LIMIT 100');
  await editor.pressSequentially('SELECT * FROM cp');
  await page.getByRole('option', { name: /^cpu/ }).click();
  await editor.pressSequentially(' WHERE usa');
  await page.getByRole('option', { name: /^usage/ }).click();
  await editor.pressSequentially(' > 20 AND 0 < 1 AS a');
  await page.getByRole('option', { name: /^abs/ }).waitFor();
  t.equal(await page.getByRole('option', { name: /^array_recv/ }).count(), 0);
  await page.waitForTimeout(200);
  await editor.press('Enter');
  t.match(await editor.innerText(), /AS a\n/, 'Enter takes no offer');
  for (let i = 0; i <= ' AS a'.length; i++) await editor.press('Backspace');
  await editor.press('Control+Enter');
  await see(/^20 rows in/);
  await press('Chart');
  await legendIs(t, page, 'x · b · load3,x · b · usage30');
  await press('Plan');
  await see(/Scan on cpu[^]*Execution Time/);
  await press('Table');

  const underlined = async (statement, message) => {
    await runText(statement);
    await see(message, page.getByRole('alert'));
    return (await page.locator('.cm-lintRange-error').allTextContents()).join('');
  };
  t.equal(await underlined(`SELECT 'é😀', usge FROM cpu`, 'column "usge" does not exist'), 'usge');
  await press('sydraQL');
  t.equal(await underlined('select avgg(usage) from cpu where time > 0', 'avgg'), 'avgg(usage)');
  await press('SQL');

  await runText('SELECT n, n * 2 AS twice FROM generate_series(1, 100000) n');
  await see(/^100,000 rows in/);
  await page.getByRole('table', { name: 'Rows' }).press('End');
  await page.getByRole('cell', { name: '200000', exact: true }).waitFor();
  t.ok((await page.getByRole('row').count()) < 100, 'only the rows in sight are in the page');

  const sleeping = async () =>
    (await sql(`SELECT 1 FROM pg_stat_activity WHERE query = 'SELECT pg_sleep(100)'`)).length;
  await runText('SELECT pg_sleep(100)');
  await eventually(sleeping);
  await press('Cancel');
  await see('Cancelled', region('Results'));
  t.ok(await eventually(async () => !(await sleeping())), 'the server has stopped it');

  await runText(
    `SELECT '=1+1' AS "@a", -1 AS n, ' +x' AS b, 'a;=b' AS c, NULL AS d, '' AS e, 'q"' AS f`,
  );
  await see(/^1 row in/);
  const [download] = await Promise.all([page.waitForEvent('download'), press('CSV')]);
  t.equal(
    await text(await download.createReadStream()),
    `'@a,n,b,c,d,e,f\r\n'=1+1,-1,' +x,"a;=b",,"","q"""\r\n`,
  );

  await runText(`CREATE ROLE r PASSWORD NULL`);
  await see('CREATE ROLE', region('Results'));
  t.notMatch(page.url() + (await page.evaluate('JSON.stringify(localStorage)')), /PASSWORD/);
  await page.reload();
  await press('History');
  await page.getByRole('button', { name: /avgg/ }).click();
  await see('avgg', editor);
  t.equal(
    await page.getByRole('button', { name: 'sydraQL', exact: true }).getAttribute('aria-pressed'),
    'true',
  );
});

t.test('a link runs a query, and only restores a write', async (t) => {
  const { page, go, press, see, editor, sql } = await start(t);
  await go('query', { q: 'SELECT count(*) FROM cpu' });
  await page.getByRole('cell', { name: '40' }).waitFor();
  const q = `INSERT INTO cpu (time, host) VALUES (now(), 'c')`;
  await go('query', { q, view: 'plan' });
  await see('This statement was not run');
  t.equal(await editor.textContent(), q);
  t.same(await sql('SELECT count(*) FROM cpu'), [['40']]);
  await press('Run');
  await see('A write is not run again');
  await page.reload();
  await see('This statement was not run');
  t.same(
    await sql('SELECT count(*) FROM cpu'),
    [['41']],
    'neither the plan nor a reload runs it again',
  );
});

t.test('Manage, and the log-in that a first password brings', async (t) => {
  const { page, go, press, see, region, sql } = await start(t);
  const dialog = page.getByRole('dialog');
  const act = async (opener, fields, verb) => {
    await press(opener);
    for (const [label, value] of Object.entries(fields)) {
      const input = dialog.getByLabel(label, { exact: true });
      await (Array.isArray(value) ? input.selectOption(value) : input.fill(value));
    }
    await press(verb, dialog);
  };
  const apply = async (...action) => {
    await act(...action);
    await dialog.waitFor({ state: 'detached' });
  };

  await go('manage');
  await act('Retention', { 'Keep rows for': '30' }, 'Set retention');
  await see('needs a unit', dialog);
  await page.keyboard.press('Escape');
  await apply('Retention', { 'Keep rows for': '90 days' }, 'Set retention');
  await apply('Downsampling', { Tiers: '7 days: 1 hour, 30 days: 1 day' }, 'Set downsampling');
  await see('reduced to one for each 1 hour');
  await apply('Remove the retention of cpu', {}, 'Remove');
  t.same(await sql('SELECT older_than, every FROM sydra_policies'), [
    ['7 days', '01:00:00'],
    ['30 days', '1 day'],
  ]);

  await press('Views');
  await apply(
    'New view',
    {
      Name: 'By hour',
      Query: `SELECT time_bucket('1 hour', time) AS t, count(*) FROM cpu GROUP BY t`,
    },
    'Create',
  );
  await see('incremental', region('Materialized views'));
  await apply('Refresh By hour', {}, 'Refresh');
  t.same(await sql('SELECT sum(count) FROM "By hour"'), [['40']]);
  await apply('Drop By hour', {}, 'Drop');
  await see('No materialized views');

  const logIn = async (user, password) => {
    await page.getByLabel('User', { exact: true }).fill(user);
    await page.getByLabel('Password').fill(password);
    await press('Log in');
  };
  await press('Users');
  await apply(
    'New user',
    { Name: 'ann', Password: "ann's ü", 'Password for sydra': 'of-sydra' },
    'Create',
  );
  await logIn('sydra', 'wrong');
  await see('The user or the password is wrong');
  await logIn('sydra', 'of-sydra');
  await apply('Grant', { On: ['cpu'] }, 'Grant');
  await see('SELECT', region('Rights'));
  const asAnn = () => sql('SELECT count(*) FROM cpu', { user: 'ann', password: "ann's ü" });
  t.same(await asAnn(), [['40']]);
  await apply('Revoke the rights of ann on cpu', {}, 'Revoke');
  await see('No rights are granted');
  await t.rejects(asAnn(), { code: '42501' });

  await press('Log out sydra');
  await logIn('ann', "ann's ü");
  await see('has no tables that you may read');
  await page.reload();
  await go('profiler');
  await see('Your statements');
  t.notMatch(await region('Statements').textContent(), /GRANT/);
});

t.test('Server', async (t) => {
  const [up, down] = [await startUpstream(t), await startBrokenUpstream(t)];
  const upstreams = [
    { name: 'up', base_url: up.url },
    { name: 'broken', base_url: down.url },
  ];
  const server = await startTestServer(t, {
    upstreams,
    auth: { secret: SECRET },
    auth_token: 'a-long-enough-token',
  });
  const headers = bearer('sydra.admin');
  const command = (statement) =>
    server.post('/api/v1/command/sydra', JSON.stringify({ command: statement }), headers);
  for (let i = 0; i < 3; i++) await server.post('/v1/up/x', '', bearer('up.read', 'up.write'));
  await eventually(
    async () => (await command('SELECT 1 FROM gateway_requests')).json.tag === 'SELECT 3',
  );

  const { page, go, press, see, region } = await openConsole(t, browser, server);
  await go('server');
  await page.getByLabel('User').fill('');
  await page.getByLabel('Password').fill('a-long-enough-token');
  await press('Log in');
  await page.getByRole('row', { name: /^up healthy 3 0 .*B .*s .*s$/ }).waitFor();
  await page.getByRole('row', { name: /^broken down/ }).waitFor();
  await server.post('/write', 'm v=1 1\nm v=1 2', headers);
  await see('2 rows since the start');

  const sleeping = command('SELECT pg_sleep(100)');
  await press('Cancel', region('Running queries').getByRole('row', { name: /pg_sleep/ }));
  t.equal((await sleeping).json.sqlstate, '57014');
  await server.stop();
  await see('the server cannot be reached');
});

t.test('Profiler and API', async (t) => {
  const { page, go, press, see, sql } = await start(t);
  for (const host of ['a', 'b']) await sql(`SELECT usage FROM cpu WHERE host = '${host}'`);
  await go('profiler');
  await page
    .getByRole('row', { name: /^SELECT usage FROM cpu WHERE host = \$1 sydra postgres 2 40 / })
    .getByRole('button')
    .click();
  await page.getByRole('row', { name: /^Optimize( [\d.]+ .?s){4}$/ }).waitFor();
  await press('Close');
  await press('Stop');
  await see('stopped');
  await press('Reset');
  await see('No statements');
  await press('Start');
  await see('recording');
  t.same(await sql('SELECT enabled FROM pg_stat_statements_info'), [['t']]);

  await go('api');
  await page.getByLabel('Find a route').fill('command');
  await page.getByText('/api/v1/command/{db}').click();
  await page.getByRole('row', { name: /^read_only boolean Refuses/ }).waitFor();
  t.equal(await page.locator('summary').count(), 1);
});

t.test('names and values made of markup stay text', async (t) => {
  const { page, go, see, region, post, url } = await start(t);
  const point = {
    metric: MARKUP,
    ts: now,
    labels: { [`t${MARKUP}`]: `v${MARKUP}` },
    fields: { [`f${MARKUP}`]: 7 },
  };
  await post('/api/v1/ingest', JSON.stringify(point));
  await post(
    '/api/v1/annotations/write',
    JSON.stringify({ kind: MARKUP, title: `a${MARKUP}`, start: now - 5 }),
  );
  const images = async () => t.equal(await page.locator('img:not(.logo)').count(), 0);
  await go('explore', { table: MARKUP, range: '1h' });
  await legendIs(t, page, `v${MARKUP}7`);
  for (const prefix of ['a', 'f', 't'])
    await page
      .getByText(prefix + MARKUP)
      .last()
      .waitFor();
  await images();
  await page.getByRole('link', { name: 'Open as a query' }).click();
  await legendIs(t, page, `v${MARKUP}7`);
  await page.getByRole('button', { name: 'Table', exact: true }).click();
  await see(`v${MARKUP}`, region('Results'));
  await images();
  await go('profiler');
  await see('<img src=x');
  await images();
  t.equal((await fetch(`${url}/console/..%2Fassets.js`)).status, 404);
});

t.test('each page fits a phone, and is reached by keyboard, in both themes', async (t) => {
  const { page, go, see, press } = await start(t, {
    viewport: { width: 360, height: 720 },
    colorScheme: 'dark',
  });
  await go('explore');
  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
  await page.getByRole('link', { name: 'SydraDB' }).focus();
  for (const [name, content] of Object.entries(PAGES)) {
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await see(content);
    t.equal(await page.evaluate('document.documentElement.scrollWidth'), 360, name);
  }
  const dark = await background();
  await press('Use the light theme');
  await page.reload();
  await see(PAGES.api);
  t.not(await background(), dark, 'a chosen theme is kept');
});
