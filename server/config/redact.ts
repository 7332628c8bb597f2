import type { Config } from './schema.js';

const REDACTED = '[redacted]';
const SECRET_KEY = /(^|_)(secret|token|password)$/;
const URL_KEY = /(^|_)urls?$/;

/** Whether the value of a key with this name, in any section, can hold a secret. */
export function mayHoldSecret(key: string): boolean {
  return SECRET_KEY.test(key) || URL_KEY.test(key);
}

/** The config as it may be shown. */
export function redacted(config: Config): unknown {
  return redactValue('', config);
}

function redactValue(key: string, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((each) => redactValue(key, each));
  if (typeof value === 'object' && value !== null) {
    return Object.fromEntries(
      Object.entries(value).map(([name, each]) => [name, redactValue(name, each)]),
    );
  }
  if (typeof value !== 'string') return value;
  if (SECRET_KEY.test(key)) return REDACTED;
  // Chat services put a webhook's secret in its path.
  return URL_KEY.test(key) ? redactUrl(value, key === 'target_url') : value;
}

export function redactUrl(text: string, hidesPath = false): string {
  const { protocol, username, password, host, pathname, search } = new URL(text);
  const user = username || password ? `${REDACTED}@` : '';
  const path = pathname.length <= 1 ? '' : hidesPath ? `/${REDACTED}` : pathname;
  return `${protocol}//${user}${host}${path}${search && `?${REDACTED}`}`;
}
