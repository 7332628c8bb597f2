import type { Socket } from 'node:net';
import {
  createSecureContext,
  createServer,
  type SecureContext,
  type Server,
  TLSSocket,
} from 'node:tls';
import { messageOf } from '../../catalog/errors.js';
import { LIMITS } from '../../catalog/limits.js';
import { configError } from '../config/resolve.js';
import type { Config } from '../config/schema.js';
import { readUserFile } from '../config/user-file.js';

export const MIN_TLS_VERSION = 'TLSv1.2';

const HTTP_PROTOCOLS = ['h2', 'http/1.1', 'http/1.0'];
const ACME_PROTOCOL = 'acme-tls/1';

/** In PEM. */
export interface KeyPair {
  readonly cert: string;
  readonly key: string;
}

/** The server's side of TLS, for all of its listeners. Handshakes fail until it has a certificate. */
export class Tls {
  /** By domain, the certificates that answer ACME's `tls-alpn-01` challenges. */
  readonly challenges = new Map<string, SecureContext>();
  private pair: KeyPair | undefined;
  private secureContext = createSecureContext();
  private readonly handshakers: Server[] = [];

  constructor(readonly required: boolean) {}

  /** Shows this certificate from the next handshake on. */
  present(pair: KeyPair): void {
    const options = { ...pair, minVersion: MIN_TLS_VERSION } as const;
    this.secureContext = createSecureContext(options);
    this.pair = pair;
    for (const server of this.handshakers) server.setSecureContext(options);
  }

  /** Starts the handshake of a PostgreSQL client. */
  secure(socket: Socket): TLSSocket {
    return new TLSSocket(socket, { isServer: true, secureContext: this.secureContext });
  }

  /** Gives a function that shakes hands with an HTTP client, and passes the result to `serve`. */
  httpHandshaker(serve: (socket: TLSSocket) => void): (socket: Socket) => void {
    const { challenges } = this;
    const server = createServer({
      ...this.pair,
      minVersion: MIN_TLS_VERSION,
      handshakeTimeout: LIMITS.loginMs,
      ALPNCallback(this: TLSSocket, { servername, protocols }) {
        const challenge = protocols.includes(ACME_PROTOCOL) && challenges.get(servername);
        if (!challenge) return HTTP_PROTOCOLS.find((name) => protocols.includes(name));
        this.setKeyCert(challenge);
        return ACME_PROTOCOL;
      },
    });
    server.on('tlsClientError', (_, socket) => socket.destroy());
    server.on('secureConnection', (socket) => {
      if (socket.alpnProtocol !== ACME_PROTOCOL) serve(socket);
      else socket.on('error', () => socket.destroy()).destroySoon();
    });
    this.handshakers.push(server);
    return (socket) => server.emit('connection', socket);
  }
}

/** Reads the files of `[tls]`, and checks that they belong together. */
export function readKeyPair({ tls, acme }: Config): KeyPair | undefined {
  const { cert_file: certFile, key_file: keyFile, required } = tls;
  if (acme.domains.length > 0 || (certFile === undefined && keyFile === undefined && !required))
    return undefined;
  if (certFile === undefined || keyFile === undefined)
    throw configError('TLS needs both tls.cert_file and tls.key_file');
  try {
    const pair = { cert: readUserFile(certFile, 'one'), key: readUserFile(keyFile, 'one') };
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw configError(`could not load tls.cert_file and tls.key_file: ${messageOf(error)}`);
  }
}

export function loadTls(config: Config): Tls | null {
  const pair = readKeyPair(config);
  if (pair === undefined && config.acme.domains.length === 0) return null;
  const tls = new Tls(config.tls.required);
  if (pair !== undefined) tls.present(pair);
  return tls;
}
