import { Signal } from '../signal.js';
import { readStored, writeStored } from '../stored.js';

interface ErrorBody {
  readonly error?: string;
  readonly sqlstate?: string;
  readonly detail?: string;
  readonly hint?: string;
  readonly span?: { readonly start: number; readonly end: number };
}

export class ApiError extends Error {
  /** The status is 0 where no answer came. */
  constructor(
    readonly status: number,
    readonly body: ErrorBody,
  ) {
    super(body.error ?? `the server answered with status ${status}`);
  }
}

/** Whether the server has refused the credential, or the lack of one. */
export const needsLogin = new Signal(false);

/** It is kept for this tab alone. With no cookie, no other site can make a request carry it. */
let authorization = readStored('sessionStorage', 'authorization');

export function setAuthorization(value: string | null): void {
  authorization = value;
  writeStored('sessionStorage', 'authorization', value);
}

/** Without a user, the secret is a token. */
export function authorizationOf(user: string, secret: string): string {
  const bytes = (text: string): string => String.fromCharCode(...new TextEncoder().encode(text));
  return user === '' ? `Bearer ${bytes(secret)}` : `Basic ${btoa(bytes(`${user}:${secret}`))}`;
}

interface RequestOptions {
  /** With one it is a POST. */
  readonly body?: object;
  readonly signal?: AbortSignal;
  /** A failing status whose body is an answer all the same. */
  readonly alsoAccept?: number;
}

export async function request<T>(
  path: string,
  { body, signal, alsoAccept }: RequestOptions = {},
): Promise<T> {
  const unreachable = (error: unknown): never => {
    throw signal?.aborted ? error : new ApiError(0, { error: 'the server cannot be reached' });
  };
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers: authorization === null ? {} : { authorization },
    // Otherwise a 401 would open the browser's own password box.
    credentials: 'omit',
    signal,
  }).catch(unreachable);
  const { ok, status, headers } = response;
  if (status === 401) needsLogin.set(true);
  if (!headers.get('content-type')?.includes('json')) throw new ApiError(status, {});
  const answer = (await response.json().catch(unreachable)) as T & ErrorBody;
  // A statement that fails late has had its 200 already.
  if ((ok || status === alsoAccept) && answer.error === undefined) return answer;
  throw new ApiError(status, answer);
}
