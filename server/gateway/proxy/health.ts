import { once } from 'node:events';
import type { OutgoingHttpHeaders } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { briefCause, TimedOut } from '../outgoing.js';
import type { Http2Pool } from './http2-transport.js';

/** As a `health_path`, this is called as gRPC's standard health check. */
export const GRPC_HEALTH_PATH = '/grpc.health.v1.Health/Check';

const GRPC_CALL = { ':method': 'POST', 'content-type': 'application/grpc', te: 'trailers' };
/** gRPC frames: a check of the whole server, and the answer `SERVING`. */
const GRPC_CHECK = Buffer.of(0, 0, 0, 0, 0);
const GRPC_SERVING = Buffer.of(0, 0, 0, 0, 2, 8, 1);

export interface Health {
  readonly statusCode: number | null;
  readonly error: string | null;
}

export function healthOfStatus(statusCode: number): Health {
  return { statusCode, error: statusCode < 300 ? null : `the answer was ${statusCode}` };
}

export function healthOfFailure(error: unknown): Health {
  return { statusCode: null, error: briefCause(error) };
}

export async function probeByHttp2(
  pool: Http2Pool,
  headers: OutgoingHttpHeaders,
  isGrpc: boolean,
  timeoutMs: number,
): Promise<Health> {
  const signal = AbortSignal.timeout(timeoutMs);
  const stream = pool.request({ ...headers, ...(isGrpc && GRPC_CALL) }, !isGrpc, signal);
  stream.on('error', () => undefined);
  if (isGrpc) stream.end(GRPC_CHECK);
  try {
    const [head] = (await once(stream, 'response', { signal })) as [{ ':status': number }];
    const health = healthOfStatus(head[':status']);
    if (!isGrpc || (await buffer(stream)).equals(GRPC_SERVING)) return health;
    return { ...health, error: 'the gRPC health check did not say SERVING' };
  } catch (error) {
    throw signal.aborted ? new TimedOut(timeoutMs) : ((error as Error).cause ?? error);
  } finally {
    // This runs within the session's callbacks, where a reset is not safe.
    setImmediate(() => stream.destroy());
  }
}
