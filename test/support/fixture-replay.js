import { pino } from 'pino';
import { startServer } from '../../dist/server/index.js';
import { answerOf, connect, PASSWORD } from './fixture-client.js';
import { readData } from './fixture-script.js';

/** The command tags of statements that can leave rows to be stored. */
const WRITE_TAG = /^=> (INSERT|UPDATE|DELETE|ALTER|CREATE|TRUNCATE|COPY|COMMIT)/;

export function writes({ load, answer }) {
  return load !== undefined || WRITE_TAG.test(answer?.at(-1) ?? '');
}

async function post(server, path, body) {
  const response = await fetch(`http://127.0.0.1:${server.httpPort}${path}`, {
    method: 'POST',
    body,
    headers: { authorization: `Bearer ${PASSWORD}` },
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`POST ${path} answered ${response.status}: ${text}`);
}

async function check(t, client, block) {
  const { lines, message } = await answerOf(client, block);
  const expected = block.answer ?? ['(not recorded: run npm run fixtures:record)'];
  t.equal(lines.join('\n'), expected.join('\n'), `${block.place} ${block.sql.split('\n')[0]}`, {
    // The script's line says where; a stack and source of this loop would add nothing.
    at: null,
    stack: '',
    ...(message && { serverMessage: message }),
  });
}

/** Runs a script's blocks on a new server, and holds each to PostgreSQL's answer. */
export async function replay(t, blocks, { compacts = false, config = {} }) {
  const server = await startServer({
    config: { ...config, data_dir: t.testdir(), http_port: 0, pg_port: 0, auth_token: PASSWORD },
    logger: pino({ level: 'silent' }),
  });
  let client;
  try {
    client = await connect(server.pgPort);
    for (const block of blocks) {
      if (block.load) await post(server, '/write?db=sydra&precision=ns', readData(block.load));
      if (block.sql !== undefined) await check(t, client, block);
      if (compacts && writes(block)) await post(server, '/__admin/compact');
    }
  } finally {
    await client?.end();
    await server.stop();
  }
}
