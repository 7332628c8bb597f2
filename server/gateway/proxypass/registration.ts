/** What a back end asks for, read from its headers and held to `[proxypass]`. */
import { lookup } from 'node:dns/promises';
import type { IncomingHttpHeaders } from 'node:http';
import { networkInterfaces } from 'node:os';
import { isLoopback } from '../../access/loopback.js';
import {
  canonicalAddress,
  formatEndpoint,
  matchesHost,
  Networks,
  parseEndpoint,
  parseTargetRule,
} from '../../access/networks.js';
import type { Config } from '../../config/schema.js';
import { isHostName, SERVICE_NAME } from '../../config/values.js';
import { HttpError } from '../../http/http-error.js';
import { GATEWAY_LIMITS } from '../limits.js';

export const CONNECT_PATH = '/__proxypass/connect';

const UNSPECIFIED = ['0.0.0.0', '::'];

export interface Registration {
  readonly code: string;
  readonly domains: readonly string[];
  /** With the name that was given, if one was. */
  readonly url: URL;
  /** What that name meant when it was checked. No other address is ever connected to. */
  readonly address: string;
  readonly port: number;
}

export function isProxypassOn({
  token,
  allowed_domains: domains,
  allowed_targets: targets,
}: Config['proxypass']): boolean {
  return token !== undefined && domains.length > 0 && targets.length > 0;
}

function badHeader(message: string): HttpError {
  return new HttpError(400, 'bad_header', message);
}

export async function readRegistration(
  headers: IncomingHttpHeaders,
  caller: string,
): Promise<Registration> {
  const [code, domainList, target] = ['x-code', 'x-domain', 'x-target'].map((name) =>
    String(headers[name] ?? ''),
  );
  if (!SERVICE_NAME.test(code))
    throw badHeader(
      'X-Code must be a name of up to 63 letters, digits, dots, dashes and underscores',
    );

  const domains = [...new Set(domainList.toLowerCase().split(/\s*,\s*/))];
  if (!domains.every(isHostName))
    throw badHeader('X-Domain must be host names, with commas between them');
  if (domains.length > GATEWAY_LIMITS.domainsPerBackEnd)
    throw badHeader(`X-Domain exceeds the limit of ${GATEWAY_LIMITS.domainsPerBackEnd} names`);

  const [, scheme = 'http', rest = ''] = /^(?:(https?):\/\/)?(.*?)\/?$/.exec(target) ?? [];
  const given = parseEndpoint(rest);
  if (given === undefined || given.port === 0 || !URL.canParse(`http://${rest}`))
    throw badHeader('X-Target must be host:port, perhaps after http:// or https://');
  // A URL reads every spelling of an address, such as 0x7f.1, as a connection would.
  const named = new URL(`http://${rest}`).hostname.replace(/[[\]]/g, '');
  const host = UNSPECIFIED.includes(canonicalAddress(named) ?? '') ? caller : named;
  const literal = canonicalAddress(host);
  const url = new URL(`${scheme}://${formatEndpoint({ host: literal ?? host, port: given.port })}`);
  return { code, domains, url, address: literal ?? (await resolve(host)), port: given.port };
}

async function resolve(host: string): Promise<string> {
  const found = await lookup(host, { all: true }).catch(() => []);
  const { address } = found.find(({ family }) => family === 4) ?? found[0] ?? {};
  if (address === undefined) throw badHeader(`the host "${host}" of X-Target has no address`);
  return canonicalAddress(address) ?? address;
}

/** Why a registration is not allowed, if it isn't. */
export function objectionTo(
  { domains, address, port }: Registration,
  settings: Config['proxypass'],
  ownPorts: readonly number[],
): string | undefined {
  const foreign = domains.find((domain) => !matchesHost(settings.allowed_domains, domain));
  if (foreign !== undefined) return `the domain ${foreign} is not in proxypass.allowed_domains`;
  const target = formatEndpoint({ host: address, port });
  if (ownPorts.includes(port) && isThisMachine(address))
    return `the target ${target} is one of this server's own listeners`;
  const allowed = settings.allowed_targets
    .map(parseTargetRule)
    .some(
      (rule) =>
        rule &&
        port >= rule.firstPort &&
        port <= rule.lastPort &&
        new Networks([rule.network]).has(address),
    );
  return allowed ? undefined : `the target ${target} is not in proxypass.allowed_targets`;
}

function isThisMachine(address: string): boolean {
  if (isLoopback(address) || UNSPECIFIED.includes(address)) return true;
  return Object.values(networkInterfaces())
    .flat()
    .some((each) => canonicalAddress(each?.address ?? '') === address);
}
