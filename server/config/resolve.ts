import type { z } from 'zod';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import {
  type Config,
  CONFIG_KEYS,
  CONFIG_SCHEMA,
  type ConfigKey,
  DEFAULT_CONFIG,
} from './schema.js';

/** Settings from one place, unchecked. */
export interface ConfigSource {
  readonly values: Readonly<Record<string, unknown>>;
  /** Where they are from, for messages: a file's path, say. */
  readonly origin: string;
}

export function configError(message: string): SydraError {
  return new SydraError(SqlState.configFileError, message);
}

/** Checks each source, and lets later ones override earlier ones and all of them the defaults. */
export function resolveConfig(sources: readonly ConfigSource[]): Config {
  let config = DEFAULT_CONFIG;
  for (const { values, origin } of sources) {
    for (const [key, value] of Object.entries(values)) {
      if (!isConfigKey(key)) throw configError(`${origin}: ${describeUnknownKey(key, value)}`);
      if (value === undefined) continue;
      const checked = CONFIG_SCHEMA.shape[key].safeParse(value);
      if (!checked.success) {
        throw configError(`${origin}: ${describeBadValue(key, value, checked.error.issues[0])}`);
      }
      const merged =
        typeof checked.data === 'object'
          ? { ...(config[key] as object), ...checked.data }
          : checked.data;
      config = { ...config, [key]: merged };
    }
  }
  return config;
}

function isConfigKey(key: string): key is ConfigKey {
  return Object.hasOwn(CONFIG_SCHEMA.shape, key);
}

function describeUnknownKey(key: string, value: unknown): string {
  const nested =
    typeof value === 'object' && value !== null && Object.keys(value).find(isConfigKey);
  if (nested) return `unknown section [${key}]; put ${nested} at the top, outside any section`;
  const containing = CONFIG_KEYS.filter((known) => key.length > 2 && known.includes(key));
  const meant = containing.join('" or "') || (closestName(key, CONFIG_KEYS) ?? '');
  const advice =
    meant === '' ? `the keys are ${CONFIG_KEYS.join(', ')}` : `did you mean "${meant}"?`;
  return `unknown key "${key}"; ${advice}`;
}

function describeBadValue(key: ConfigKey, value: unknown, issue: z.core.$ZodIssue): string {
  const name = [key, ...issue.path].join('.');
  if (issue.code === 'unrecognized_keys')
    return `unknown key "${key}.${issue.keys[0]}"; ${key} ${issue.message}`;
  if (key === 'auth_token' || key === 'password') return `${name} ${issue.message}`;
  const found =
    issue.path.length === 0 ? value : (Reflect.get(value as object, issue.path[0]) as unknown);
  const choices = issue.code === 'invalid_value' ? issue.values.map(String) : [];
  const meant = typeof found === 'string' ? closestName(found, choices) : undefined;
  const advice = meant === undefined ? '' : `; did you mean "${meant}"?`;
  return `${name} ${issue.message}, but is ${JSON.stringify(found)}${advice}`;
}
