import type { Config } from '../config/schema.js';
import { readUserFile } from '../config/user-file.js';
import { httpUrl } from '../config/values.js';
import { stayRegistered } from '../gateway/proxypass/client.js';

export interface ProxypassFlags {
  readonly server: string;
  readonly code: string;
  readonly domain: string[];
  readonly target: string;
  readonly token?: string;
  readonly caFile?: string;
}

/** Keeps a back end registered until SIGTERM or SIGINT. */
export async function proxypass(config: Config, flags: ProxypassFlags): Promise<void> {
  const { code, domain: domains, target, token = config.proxypass.token, caFile } = flags;
  if (token === undefined) throw new Error('set SYDRADB_PROXYPASS_TOKEN, or give --token');
  if (!httpUrl().safeParse(flags.server).success)
    throw new Error('--server must start with http:// or https://');
  const ca = caFile === undefined ? undefined : readUserFile(caFile, '--ca-file');
  const stopping = new AbortController();
  process.on('SIGTERM', () => stopping.abort()).on('SIGINT', () => stopping.abort());
  const server = new URL(flags.server);
  await stayRegistered(
    { server, token, code, domains, target, ca, report: console.log },
    stopping.signal,
  );
}
