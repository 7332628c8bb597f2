// The server, the connection and its settings.
import { SqlState, SydraError } from '../../../catalog/errors.js';
import { PG_CATALOG, UTF8_ENCODING } from '../../../catalog/system/built-in-objects.js';
import { arrayOf, BOOL, INT4, NAME, OID, TEXT, TIMESTAMPTZ } from '../../../catalog/types/index.js';
import { VOID } from '../../../catalog/types/pseudo.js';
import { unknownSetting } from '../../session/setting-definitions.js';
import type { CallContext, ScalarFunction } from '../scalar-function.js';
import { alsoNamed, contextual, pure } from '../scalars/define.js';
import { takingNulls, volatile } from '../traits.js';

/** By PostgreSQL's numbers, for those that a client may use. */
const ENCODINGS = new Map([
  [0, 'SQL_ASCII'],
  [UTF8_ENCODING, 'UTF8'],
]);

function encodingNumber(name: string): number {
  const plain = (text: string): string => text.replace(/[-_]/g, '').toUpperCase();
  return [...ENCODINGS].find(([, known]) => plain(known) === plain(name))?.[0] ?? -1;
}

function currentSetting(context: CallContext, name: string, missingOk = false): string | null {
  const value = context.setting(name);
  if (value !== undefined || missingOk) return value ?? null;
  throw unknownSetting(name);
}

function setConfig(
  context: CallContext,
  name: string | null,
  value: string | null,
  local: boolean | null,
): string {
  if (name !== null) return context.changeSetting(name, value, local ?? false);
  throw new SydraError(SqlState.nullValueNotAllowed, 'SET requires parameter name');
}

function currentSchemas(context: CallContext, withImplicit: boolean): string[] {
  const schemas = [...context.catalog.searchPath];
  return withImplicit && !schemas.includes(PG_CATALOG.name)
    ? [PG_CATALOG.name, ...schemas]
    : schemas;
}

function version({ serverVersion }: CallContext): string {
  return `PostgreSQL 15.0 (SydraDB ${serverVersion}) on ${process.arch}-${process.platform}`;
}

export const CONNECTION_INFORMATION: readonly ScalarFunction[] = [
  contextual('version', [], TEXT, version),
  contextual('current_database', [], NAME, ({ database }) => database),
  ...alsoNamed(
    ['session_user', 'getpgusername'],
    contextual('current_user', [], NAME, ({ user }) => user),
  ),
  contextual('current_schema', [], NAME, (context) => currentSchemas(context, false)[0] ?? null),
  contextual('current_schemas', [BOOL], arrayOf(NAME), currentSchemas),
  contextual('current_setting', [TEXT], TEXT, currentSetting),
  contextual('current_setting', [TEXT, BOOL], TEXT, currentSetting),
  volatile(takingNulls(contextual('set_config', [TEXT, TEXT, BOOL], TEXT, setConfig))),
  contextual('pg_backend_pid', [], INT4, ({ backendPid }) => backendPid),
  volatile(
    contextual('pg_cancel_backend', [INT4], BOOL, (context, pid) =>
      context.signalBackend(pid, 'cancel'),
    ),
  ),
  volatile(
    contextual('pg_terminate_backend', [INT4], BOOL, (context, pid) =>
      context.signalBackend(pid, 'terminate'),
    ),
  ),
  // No advisory lock can be taken, so there is none to release.
  pure('pg_advisory_unlock_all', [], VOID, () => ''),
  // The configuration is read once, at the start.
  ...alsoNamed(
    ['pg_conf_load_time'],
    contextual('pg_postmaster_start_time', [], TIMESTAMPTZ, ({ serverStartUs }) => serverStartUs),
  ),
  pure('pg_is_in_recovery', [], BOOL, () => false),
  pure('pg_jit_available', [], BOOL, () => false),
  // There are no temporary schemas.
  pure('pg_my_temp_schema', [], OID, () => 0),
  pure('pg_is_other_temp_schema', [OID], BOOL, () => false),
  pure('pg_encoding_to_char', [INT4], NAME, (number) => ENCODINGS.get(number) ?? ''),
  pure('pg_char_to_encoding', [NAME], INT4, encodingNumber),
  pure('getdatabaseencoding', [], NAME, () => 'UTF8'),
  contextual('pg_client_encoding', [], NAME, (context) =>
    currentSetting(context, 'client_encoding'),
  ),
];
