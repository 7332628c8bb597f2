import type { FastifyReply } from 'fastify';

/** Calls a listener once, when the answer is complete or its client has left: at once if it has. */
export function whenClosed({ raw, request }: FastifyReply, listener: () => void): void {
  const { socket } = request.raw;
  // An HTTP/2 response has no `closed`.
  if (raw.closed || socket.destroyed) return listener();
  // An answer that waits behind another on its connection is not told when that is lost.
  const isQueued = raw.socket === null;
  const closed = (): void => {
    raw.off('close', closed);
    if (isQueued) socket.off('close', closed);
    listener();
  };
  raw.on('close', closed);
  if (isQueued) socket.on('close', closed);
}
