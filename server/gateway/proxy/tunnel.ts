import type { IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import type { Exchange } from '../exchange.js';
import { answeredHeaders } from './headers.js';

/**
 * Completes a WebSocket's opening, and from then on copies bytes both ways. Frames are not read, so
 * subprotocols and compression are between the two ends. It gives a function that ends the tunnel.
 */
export function openTunnel(
  exchange: Exchange,
  client: Socket,
  upstream: Socket,
  given: IncomingHttpHeaders,
  idleTimeoutMs: number,
): () => void {
  const drop = (): void => {
    client.destroy();
    upstream.destroy();
  };
  upstream.on('error', drop);
  if (client.destroyed) {
    drop();
    return drop;
  }
  const headers = [
    ...answeredHeaders(exchange, given),
    'connection',
    'Upgrade',
    'upgrade',
    'websocket',
  ];
  exchange.response.writeHead(101, headers).flushHeaders();

  const idle = setTimeout(drop, idleTimeoutMs);
  client.pipe(upstream).pipe(client);
  client.on('data', ({ length }) => {
    exchange.receivedBytes += length;
    idle.refresh();
  });
  upstream.on('data', ({ length }) => {
    exchange.sentBytes += length;
    idle.refresh();
  });
  // What one side has sent still reaches the other, within the idle time.
  let open = 2;
  for (const [side, other] of [
    [client, upstream],
    [upstream, client],
  ]) {
    side.once('end', () => side.destroySoon());
    side.once('close', () => {
      other.destroySoon();
      if (--open === 0) clearTimeout(idle);
    });
  }
  return drop;
}
