/** The proxies that are compared, and the upstream behind them. Each is one process. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stringify } from 'smol-toml';
import { freePorts, LOOPBACK, Sandbox } from '../servers/sandbox.js';
import { COMMAND } from '../servers/sydradb.js';

const FASTIFY = fileURLToPath(new URL('fastify-proxy.js', import.meta.url));

export const PREFIX = '/v1/orders';
export const AUTH = { secret: 'the secret of the gateway benchmark', audiences: [] };
const ANSWER = JSON.stringify({ id: 4711, status: 'shipped', note: 'x'.repeat(200) });

/** Starts a server on a free port, and gives its URL. `Sandbox.closeAll` stops it. */
function start(launch: (sandbox: Sandbox, port: number) => void): Promise<string> {
  return Sandbox.open(async (sandbox) => {
    const [port] = await freePorts(1);
    const url = `http://${LOOPBACK}:${port}`;
    launch(sandbox, port);
    await sandbox.waitUntilReady(async () => (await fetch(url)).arrayBuffer());
    return url;
  });
}

function startNginx(location: string, upstream = ''): Promise<string> {
  return start((sandbox, port) => {
    const path = join(sandbox.folder, 'nginx.conf');
    const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
    writeFileSync(
      path,
      `daemon off; master_process off; pid nginx.pid; error_log stderr;
      events { worker_connections 4096; }
      http {
        access_log off; keepalive_requests 1000000000;
        ${folders.map((name) => `${name}_temp_path ${name};`).join(' ')}
        ${upstream}
        server { listen ${LOOPBACK}:${port}; location / { ${location} } }
      }`,
    );
    sandbox.spawn('nginx', ['-p', sandbox.folder, '-c', path]);
  });
}

export function startOrigin(): Promise<string> {
  return startNginx(`default_type application/json; return 200 '${ANSWER}';`);
}

export function startNginxProxy(origin: string): Promise<string> {
  return startNginx(
    'proxy_pass http://origin; proxy_http_version 1.1; proxy_set_header Connection "";',
    `upstream origin { server ${new URL(origin).host}; keepalive 1024; keepalive_requests 1000000000; }`,
  );
}

export function startFastifyProxy(origin: string, checksTokens: boolean): Promise<string> {
  return start((sandbox, port) =>
    sandbox.spawn(process.execPath, [
      FASTIFY,
      String(port),
      origin,
      PREFIX,
      ...(checksTokens ? [AUTH.secret] : []),
    ]),
  );
}

/** On default settings, with its log and its records, but for a rate limit that is never reached. */
export function startSydraDb(
  nodeArgs: readonly string[],
  upstreams: readonly object[],
  more: object = {},
): Promise<string> {
  return start((sandbox, port) => {
    const config = {
      http_port: port,
      pg_port: 0,
      auth: AUTH,
      rate_limit: { max: 1e12 },
      upstreams,
      ...more,
    };
    writeFileSync(join(sandbox.folder, 'sydradb.toml'), stringify(config));
    // Profiles go to the caller's folder, since the server's own is removed.
    sandbox.spawn(process.execPath, [`--diagnostic-dir=${process.cwd()}`, ...nodeArgs, COMMAND]);
  });
}
