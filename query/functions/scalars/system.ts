import { SqlState, SydraError } from '../../../catalog/errors.js';
import { ANY, BOOL, INT4, NAME, TEXT } from '../../../catalog/types/index.js';
import type { CallContext, ScalarFunction } from '../scalar-function.js';
import { alsoNamed, contextual, prepared, pure } from './define.js';

function currentSetting(context: CallContext, name: string, missingOk = false): string | null {
  const value = context.setting(name);
  if (value !== undefined || missingOk) return value ?? null;
  throw new SydraError(SqlState.undefinedObject, `unrecognized configuration parameter "${name}"`);
}

function version({ serverVersion }: CallContext): string {
  return `PostgreSQL 15.0 (SydraDB ${serverVersion}) on ${process.arch}-${process.platform}`;
}

export const SYSTEM_INFORMATION: readonly ScalarFunction[] = [
  contextual('version', [], TEXT, version),
  contextual('current_database', [], NAME, ({ database }) => database),
  ...alsoNamed(
    ['session_user'],
    contextual('current_user', [], NAME, ({ user }) => user),
  ),
  pure('current_schema', [], NAME, () => 'public'),
  contextual('current_setting', [TEXT], TEXT, currentSetting),
  contextual('current_setting', [TEXT, BOOL], TEXT, currentSetting),
  contextual('pg_backend_pid', [], INT4, ({ backendPid }) => backendPid),
  {
    ...prepared(
      'pg_typeof',
      [ANY],
      TEXT,
      ([type]) =>
        () =>
          type.displayName,
    ),
    strict: false,
  },
];
