/** Requests that the server makes for itself, as opposed to those that it relays. */
import { type Dispatcher, request } from 'undici';

export interface Call {
  readonly method: string;
  readonly headers?: Record<string, string | string[] | undefined>;
  readonly body?: Buffer;
  /** For all of the call, from connecting to the answer's last byte. */
  readonly timeoutMs: number;
  readonly maxAnswerBytes?: number;
  readonly signal?: AbortSignal;
  readonly dispatcher?: Dispatcher;
}

export class TimedOut extends Error {
  readonly code = 'ETIMEDOUT';

  constructor(timeoutMs: number) {
    super(`no answer within ${timeoutMs} ms`);
  }
}

/** A URL's user and password, as the value of an `Authorization` header. */
export function basicAuthorization({ username, password }: URL): string | undefined {
  if (username === '' && password === '') return undefined;
  return `Basic ${Buffer.from(unescape(`${username}:${password}`), 'latin1').toString('base64')}`;
}

/** Follows no redirect. The answer has no `body` if that is over `maxAnswerBytes`. */
export async function call(
  address: string,
  { timeoutMs, maxAnswerBytes = 64 * 1024, signal, headers, ...options }: Call,
): Promise<{ status: number; body?: Buffer }> {
  signal?.throwIfAborted();
  const url = new URL(address);
  const authorization = basicAuthorization(url) ?? headers?.authorization;
  const ending = new AbortController();
  const cancel = (): void => ending.abort(signal?.reason);
  const timer = setTimeout(() => ending.abort(new TimedOut(timeoutMs)), timeoutMs);

  signal?.addEventListener('abort', cancel);
  try {
    const sent = request(url, {
      ...options,
      headers: { ...headers, authorization },
      signal: ending.signal,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    // A request that is still connecting does not heed its signal.
    const { statusCode: status, body } = await new Promise<Awaited<typeof sent>>(
      (resolve, reject) => {
        ending.signal.addEventListener('abort', () => reject(ending.signal.reason as Error));
        sent.then(resolve, reject);
      },
    );
    const chunks: Buffer[] = [];
    let sizeBytes = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if ((sizeBytes += chunk.length) > maxAnswerBytes) return { status };
      chunks.push(chunk);
    }
    return { status, body: Buffer.concat(chunks) };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
  }
}

/** What went wrong with a call, in words that give away no address. */
export function briefCause(error: unknown): string {
  const { code = 'failed', message } = error as NodeJS.ErrnoException;
  return error instanceof TimedOut ? message : String(code);
}
