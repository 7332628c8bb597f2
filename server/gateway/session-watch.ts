import type { ServerHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';

/**
 * Closes an HTTP/2 connection that has had no stream for a whole interval, and cuts off one whose
 * client has not answered a ping in that time. Quiet streams have no other sign that their client
 * is gone, and Node can miss a reset that comes while it is writing.
 */
export function watchSession(
  session: ServerHttp2Session,
  socket: Socket,
  intervalMs: number,
): void {
  let openStreams = 0;
  let used = false;
  let awaitsAnswer = false;
  session.on('stream', (stream) => {
    openStreams++;
    used = true;
    stream.once('close', () => openStreams--);
  });

  const timer = setInterval(() => {
    if (awaitsAnswer || session.destroyed) return void socket.destroy();
    if (used) {
      awaitsAnswer = true;
      // A session that is closing calls back at once, and so may finish its streams.
      session.ping(() => (awaitsAnswer = false));
    } else session.close();
    used = openStreams > 0;
  }, intervalMs);
  socket.once('close', () => clearInterval(timer));
}
