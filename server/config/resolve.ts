import type { z } from 'zod';
import { SqlState, SydraError } from '../../catalog/errors.js';
import { closestName } from '../../catalog/suggest.js';
import { mayHoldSecret } from './redact.js';
import { conflictsIn } from './rules.js';
import {
  type Config,
  CONFIG_KEYS,
  CONFIG_SCHEMA,
  type ConfigKey,
  DEFAULT_CONFIG,
} from './schema.js';
import { keysAt } from './shape.js';

/** Settings from one place, unchecked. */
export interface ConfigSource {
  readonly values: Readonly<Record<string, unknown>>;
  /** Where they are from, for messages: a file's path, say. */
  readonly origin: string;
}

export function configError(message: string): SydraError {
  return new SydraError(SqlState.configFileError, message);
}

/**
 * Checks each source, and lets later ones override earlier ones and all of them the defaults.
 * Sections are merged key by key, and lists are replaced.
 */
export function resolveConfig(sources: readonly ConfigSource[]): Config {
  let config = DEFAULT_CONFIG;
  for (const { values, origin } of sources) {
    for (const [key, given] of Object.entries(values)) {
      if (!isConfigKey(key)) throw configError(`${origin}: ${describeUnknownKey(key, given)}`);
      if (given === undefined) continue;
      const earlier = config[key];
      const value = isSection(earlier) && isSection(given) ? { ...earlier, ...given } : given;
      const checked = CONFIG_SCHEMA.shape[key].safeParse(value);
      if (!checked.success)
        throw configError(`${origin}: ${describeIssues(key, value, checked.error.issues)}`);
      config = { ...config, [key]: checked.data };
    }
  }
  const [conflict] = conflictsIn(config);
  if (conflict !== undefined) throw configError(conflict);
  return config;
}

export function isSection(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date)
  );
}

function isConfigKey(key: string): key is ConfigKey {
  return Object.hasOwn(CONFIG_SCHEMA.shape, key);
}

function describeUnknownKey(key: string, value: unknown): string {
  const nested = isSection(value) && Object.keys(value).find(isConfigKey);
  if (nested && closestName(key, CONFIG_KEYS) === undefined)
    return `unknown section [${key}]; put ${nested} at the top, outside any section`;
  return `unknown key "${key}"; ${suggest(key, CONFIG_KEYS)}`;
}

function suggest(key: string, known: readonly string[]): string {
  const containing = known.filter((each) => key.length > 2 && each.includes(key));
  const meant = containing.join('" or "') || (closestName(key, known) ?? '');
  return meant === '' ? `the keys are ${known.join(', ')}` : `did you mean "${meant}"?`;
}

function describeIssues(key: ConfigKey, value: unknown, issues: z.core.$ZodIssue[]): string {
  // A misspelt key also makes the right one missing, and is the better thing to report.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path = [key, ...issue.path];
  const name = path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    .join('')
    .slice(1);
  if (issue.code === 'unrecognized_keys') {
    const [stray] = issue.keys;
    const advice = isConfigKey(stray)
      ? `if you meant the server's ${stray}, put it above the first section`
      : suggest(stray, keysAt(path));
    return `unknown key "${name}.${stray}"; ${advice}`;
  }

  const found = issue.path.reduce<unknown>(
    (within, step) => Reflect.get(within as object, step),
    value,
  );
  if (found === undefined) return `${name} is missing`;
  if (isSection(found) && keysAt([...path, 0]).length > 0)
    return `${name} is a list, so start each entry with [[${name}]]`;
  if (typeof found === 'object' || path.map(String).some(mayHoldSecret))
    return `${name} ${issue.message}`;
  const choices = issue.code === 'invalid_value' ? issue.values.map(String) : [];
  const meant = typeof found === 'string' ? closestName(found, choices) : undefined;
  const advice = meant === undefined ? '' : `; did you mean "${meant}"?`;
  return `${name} ${issue.message}, but is ${JSON.stringify(found)}${advice}`;
}
