import { existsSync } from 'node:fs';
import { parse, TomlError } from 'smol-toml';
import { closestName } from '../../catalog/suggest.js';
import { configError, type ConfigSource } from './resolve.js';
import { CONFIG_KEYS } from './schema.js';
import { keysAt, kindAt } from './shape.js';
import { readUserFile } from './user-file.js';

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
  const text = readUserFile(origin, 'the config file');
  return [{ origin, values: parseToml(origin, text) }];
}

function parseToml(origin: string, text: string): Record<string, unknown> {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold a secret.
    const [cause] = error.message.split('\n');
    throw configError(`${origin}, line ${error.line}, column ${error.column}: ${cause}`);
  }
}

/**
 * `SYDRADB_HTTP_PORT` sets `http_port`, and `SYDRADB_AUTH_SECRET` sets `auth.secret`. An empty
 * variable counts as unset.
 */
export function environmentSources(environment: NodeJS.ProcessEnv): ConfigSource[] {
  const paths = new Map(
    CONFIG_KEYS.flatMap((key) => [[key], ...keysAt([key]).map((inner) => [key, inner])]).map(
      (path) => [PREFIX + path.join('_').toUpperCase(), path],
    ),
  );
  return Object.entries(environment).flatMap(([name, text]) => {
    if (!name.startsWith(PREFIX) || !text) return [];
    const path = paths.get(name);
    if (path !== undefined) return [textSource(name, path, text)];
    if (SERVICE_LINK.test(`${name}=${text}`)) return [];
    const meant = closestName(name, paths.keys());
    const advice =
      meant === undefined
        ? 'each is named after a config key, as SYDRADB_HTTP_PORT is'
        : `did you mean ${meant}?`;
    throw configError(`unknown variable ${name}; ${advice}`);
  });
}

/** A setting that came as text, read as the type that its key has. */
export function textSource(origin: string, path: readonly string[], text: string): ConfigSource {
  const value = fromText(origin, path, text);
  return { origin, values: { [path[0]]: path.length === 1 ? value : { [path[1]]: value } } };
}

function fromText(origin: string, path: readonly string[], text: string): unknown {
  switch (kindAt(path)) {
    case 'number':
      return /^\s*-?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : text;
    case 'flag':
      return BOOLEANS.get(text.toLowerCase()) ?? text;
    case 'list':
      return text
        .split(',')
        .map((item) => item.trim())
        .filter(Boolean);
    case 'section':
      // As in "weather=30,logs=7". A comma that no name and "=" follow is part of a value.
      return Object.fromEntries(
        text.split(/,(?=[^,=]+=)/).map((pair) => {
          const [name, ...rest] = pair.split('=');
          return [name.trim(), fromText(origin, [...path, name.trim()], rest.join('='))];
        }),
      );
    case 'sections':
      return parseToml(origin, `entries = ${text}`).entries;
    case 'text':
      return text;
  }
}
