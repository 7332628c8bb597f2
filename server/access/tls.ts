import { readFileSync } from 'node:fs';
import type { Server, Socket } from 'node:net';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';
import { messageOf } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { configError } from '../config/resolve.js';
import type { Config } from '../config/schema.js';

/** The first byte of a TLS handshake, which no HTTP request starts with. */
const HANDSHAKE = 0x16;

export interface Tls {
  readonly required: boolean;
  /** Starts the server's side of the handshake. */
  secure(socket: Socket): TLSSocket;
}

export function loadTls({
  tls: { cert_file: certFile, key_file: keyFile, required = false },
}: Config): Tls | null {
  if (certFile === undefined && keyFile === undefined && !required) return null;
  if (certFile === undefined || keyFile === undefined)
    throw configError('TLS needs both tls.cert_file and tls.key_file');
  let secureContext: SecureContext;
  try {
    secureContext = createSecureContext({
      cert: readFileSync(certFile),
      key: readFileSync(keyFile),
      minVersion: 'TLSv1.2',
    });
  } catch (error) {
    throw configError(`could not load tls.cert_file and tls.key_file: ${messageOf(error)}`);
  }
  return { required, secure: (socket) => new TLSSocket(socket, { isServer: true, secureContext }) };
}

/** Makes one HTTP port take both plain and TLS connections, told apart by their first byte. */
export function acceptTls(server: Server, tls: Tls): void {
  const handlers = server.listeners('connection') as ((socket: Socket) => void)[];
  server.removeAllListeners('connection').on('connection', (socket: Socket) => {
    // The HTTP server does not know of the socket yet, and so would neither time it out nor close it.
    const drop = (): Socket => socket.destroy();
    const timer = setTimeout(drop, LIMITS.loginMs).unref();
    socket
      .on('error', drop)
      .on('close', () => clearTimeout(timer))
      .unref();
    socket.once('readable', () => {
      const first = socket.read() as Buffer | null;
      if (first === null) return drop();
      clearTimeout(timer);
      socket.ref().unshift(first);
      const stream = first[0] === HANDSHAKE ? tls.secure(socket) : socket;
      for (const handle of handlers) handle.call(server, stream);
      return undefined;
    });
  });
}
