import { createHash, createHmac, pbkdf2, randomBytes, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';
import { protocolViolation } from './message-reader.js';

export const SCRAM_MECHANISM = 'SCRAM-SHA-256';

/** PostgreSQL's count, which clients expect to be quick. */
const ITERATIONS = 4096;

/** What is kept of a password: enough to check a proof of it, and not to make one. */
export interface ScramVerifier {
  readonly salt: Buffer;
  readonly iterations: number;
  readonly storedKey: Buffer;
  readonly serverKey: Buffer;
}

function hmac(key: Buffer, text: string): Buffer {
  return createHmac('sha256', key).update(text).digest();
}

function sha256(bytes: Uint8Array): Buffer {
  return createHash('sha256').update(bytes).digest();
}

export async function makeVerifier(password: string): Promise<ScramVerifier> {
  const salt = randomBytes(16);
  const salted = await promisify(pbkdf2)(
    password.normalize('NFKC'),
    salt,
    ITERATIONS,
    32,
    'sha256',
  );
  const storedKey = sha256(hmac(salted, 'Client Key'));
  return { salt, iterations: ITERATIONS, storedKey, serverKey: hmac(salted, 'Server Key') };
}

/** The server's side of one exchange of RFC 5802, without channel binding. */
export class ScramExchange {
  readonly challenge: string;
  private readonly expectedPrefix: string;
  private readonly transcript: string;

  constructor(
    private readonly verifier: ScramVerifier,
    clientFirst: string,
  ) {
    const match = /^([ny],,)(n=[^,]*,r=([\x21-\x2b\x2d-\x7e]+)(?:,.*)?)$/.exec(clientFirst);
    if (match === null) throw protocolViolation('malformed SCRAM message');
    const [, header, bare, clientNonce] = match;
    const nonce = clientNonce + randomBytes(18).toString('base64');
    this.challenge = `r=${nonce},s=${verifier.salt.toString('base64')},i=${verifier.iterations}`;
    this.expectedPrefix = `c=${Buffer.from(header).toString('base64')},r=${nonce}`;
    this.transcript = `${bare},${this.challenge}`;
  }

  /** The server's last message, or `null` if the client's proof is wrong. */
  verify(clientFinal: string): string | null {
    const { storedKey, serverKey } = this.verifier;
    const [withoutProof, encodedProof = ''] = clientFinal.split(',p=');
    const proof = Buffer.from(encodedProof, 'base64');
    if (withoutProof !== this.expectedPrefix || proof.length !== storedKey.length) {
      throw protocolViolation('malformed SCRAM message');
    }
    const signed = `${this.transcript},${withoutProof}`;
    const clientKey = hmac(storedKey, signed).map((byte, i) => byte ^ proof[i]);
    if (!timingSafeEqual(sha256(clientKey), storedKey)) return null;
    return `v=${hmac(serverKey, signed).toString('base64')}`;
  }
}
