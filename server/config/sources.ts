import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync } from 'node:fs';
import { parse, TomlError } from 'smol-toml';
import { messageOf } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import { toUtf8 } from '../text-encoding.js';
import { configError, type ConfigSource } from './resolve.js';
import { CONFIG_KEYS, type ConfigKey, DEFAULT_CONFIG } from './schema.js';

export const DEFAULT_CONFIG_FILE = 'sydradb.toml';

const PREFIX = 'SYDRADB_';
/** Kubernetes describes a service named sydradb in variables that have our prefix. */
const SERVICE_LINK = /_SERVICE_(HOST|PORT)|_PORT_\d+_|_PORT=(tcp|udp):/;
const BOOLEANS = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

/** The named file, which must exist, or else the default one if it does. */
export function fileSource(path: string | undefined): ConfigSource[] {
  const origin = path ?? DEFAULT_CONFIG_FILE;
  if (path === undefined && !existsSync(origin)) return [];
  let bytes: Buffer;
  try {
    bytes = toUtf8(readFileSync(origin));
  } catch (error) {
    throw configError(`could not read the config file: ${messageOf(error)}`);
  }
  if (!isUtf8(bytes)) throw configError(`${origin} is not valid UTF-8; save it as UTF-8`);
  try {
    return [{ origin, values: parse(bytes.toString().replace(/\r\n?/g, '\n')) }];
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold a secret.
    const [cause] = error.message.split('\n');
    throw configError(`${origin}, line ${error.line}, column ${error.column}: ${cause}`);
  }
}

/** `SYDRADB_HTTP_PORT` sets `http_port`, and so on. An empty variable counts as unset. */
export function environmentSources(environment: NodeJS.ProcessEnv): ConfigSource[] {
  const keys = new Map(CONFIG_KEYS.map((key) => [PREFIX + key.toUpperCase(), key]));
  return Object.entries(environment).flatMap(([name, text]) => {
    if (!name.startsWith(PREFIX) || !text) return [];
    const key = keys.get(name);
    if (key !== undefined) return [textSource(name, key, text)];
    const [, tlsKey] = /^SYDRADB_TLS_(\w+)$/.exec(name) ?? [];
    if (tlsKey !== undefined)
      return [
        { origin: name, values: { tls: { [tlsKey.toLowerCase()]: BOOLEANS.get(text) ?? text } } },
      ];
    if (SERVICE_LINK.test(`${name}=${text}`)) return [];
    const meant = closestName(name, keys.keys());
    const advice =
      meant === undefined
        ? `the variables are ${[...keys.keys()].join(', ')}`
        : `did you mean ${meant}?`;
    throw configError(`unknown variable ${name}; ${advice}`);
  });
}

/** A setting that came as text, read as the type that its key has. */
export function textSource(origin: string, key: ConfigKey, text: string): ConfigSource {
  return { origin, values: { [key]: fromText(key, text) } };
}

function fromText(key: ConfigKey, text: string): unknown {
  switch (typeof DEFAULT_CONFIG[key]) {
    case 'number':
      return toNumber(text);
    case 'boolean':
      return BOOLEANS.get(text.toLowerCase()) ?? text;
    case 'object': {
      // As in "weather=30,logs=7".
      const pairs = text.split(',').map((pair) => pair.split('='));
      const read = (value: string): unknown =>
        key === 'retention' ? toNumber(value) : (BOOLEANS.get(value) ?? value);
      return Object.fromEntries(pairs.map(([name, value = '']) => [name.trim(), read(value)]));
    }
    default:
      return text;
  }
}

function toNumber(text: string): number | string {
  return /^\s*-?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : text;
}
