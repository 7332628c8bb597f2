import { CONDITION_NAMES, SqlState, SydraError } from '../../catalog/errors.js';

/** An answer of `{error, code, status}`, and whatever `extra` adds to that. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly extra: Readonly<Record<string, unknown>> = {},
  ) {
    super(message);
  }

  get body(): Record<string, unknown> {
    return { error: this.message, code: this.code, status: this.status, ...this.extra };
  }
}

/** Collectors drop a batch on most 4xx answers and send it again on 5xx, so the line matters. */
const BY_SQL_STATE: Readonly<Record<string, readonly [status: number, code: string] | undefined>> =
  {
    [SqlState.programLimitExceeded]: [400, 'limit_exceeded'],
    [SqlState.datatypeMismatch]: [400, 'type_conflict'],
    [SqlState.insufficientPrivilege]: [403, 'forbidden'],
    [SqlState.invalidAuthorizationSpecification]: [401, 'unauthorized'],
    [SqlState.tooManyConnections]: [429, 'too_many_requests'],
    [SqlState.invalidCatalogName]: [404, 'database_not_found'],
    [SqlState.outOfMemory]: [503, 'overloaded'],
    [SqlState.diskFull]: [503, 'disk_full'],
    [SqlState.ioError]: [503, 'storage_failed'],
    [SqlState.adminShutdown]: [503, 'shutting_down'],
    [SqlState.dataCorrupted]: [500, 'data_damaged'],
  };

export function toHttpError(error: unknown): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof SydraError) {
    const [status, code] = BY_SQL_STATE[error.code] ?? [500, 'internal_error'];
    return new HttpError(status, code, error.message);
  }
  // Fastify gives its own errors about a request a status.
  const { statusCode = 500, message } = error as Error & { statusCode?: number };
  if (statusCode < 500) return new HttpError(statusCode, 'bad_request', message);
  return new HttpError(
    500,
    'internal_error',
    'an internal error occurred; the log has the details',
  );
}

/** SQLSTATEs that are no fault of a statement's, and those that mean it lost to another. */
const SERVER_FAULT = /^(53|57P|58|F0|XX)/;
const CONFLICT = /^(23505|40|55P03|55006)/;

/** For a route that runs statements, where most SQL errors are the client's. */
export function toStatementError(error: unknown): unknown {
  if (!(error instanceof SydraError) || error.code === SqlState.internalError) return error;
  const { code: sqlstate, message, detail, hint, span } = error;
  const [status, code] = BY_SQL_STATE[sqlstate] ?? [
    SERVER_FAULT.test(sqlstate) ? 500 : CONFLICT.test(sqlstate) ? 409 : 400,
    CONDITION_NAMES.get(sqlstate) ?? 'execution_error',
  ];
  if (status === 500) return error;
  return new HttpError(status, code, message, { sqlstate, detail, hint, span });
}
