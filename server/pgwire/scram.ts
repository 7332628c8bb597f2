import { randomBytes, timingSafeEqual } from 'node:crypto';
import { hmac, type ScramVerifier, sha256 } from '../../catalog/scram-verifier.js';
import { protocolViolation } from './message-reader.js';

export const SCRAM_MECHANISM = 'SCRAM-SHA-256';

/** The server's side of one exchange of RFC 5802, without channel binding. */
export class ScramExchange {
  readonly challenge: string;
  private readonly expectedPrefix: string;
  private readonly transcript: string;

  /** The proof may be of any of the verifiers, which share their salt. */
  constructor(
    private readonly verifiers: readonly ScramVerifier[],
    clientFirst: string,
  ) {
    const match = /^([ny],,)(n=[^,]*,r=([\x21-\x2b\x2d-\x7e]+)(?:,.*)?)$/.exec(clientFirst);
    if (match === null) throw protocolViolation('malformed SCRAM message');
    const [, header, bare, clientNonce] = match;
    const [verifier] = verifiers;
    const nonce = clientNonce + randomBytes(18).toString('base64');
    this.challenge = `r=${nonce},s=${verifier.salt.toString('base64')},i=${verifier.iterations}`;
    this.expectedPrefix = `c=${Buffer.from(header).toString('base64')},r=${nonce}`;
    this.transcript = `${bare},${this.challenge}`;
  }

  /** The server's last message, or `null` if the client's proof is wrong. */
  verify(clientFinal: string): string | null {
    const [withoutProof, encodedProof = ''] = clientFinal.split(',p=');
    const proof = Buffer.from(encodedProof, 'base64');
    if (
      withoutProof !== this.expectedPrefix ||
      proof.length !== this.verifiers[0].storedKey.length
    ) {
      throw protocolViolation('malformed SCRAM message');
    }
    const signed = `${this.transcript},${withoutProof}`;
    const proved = this.verifiers.find(({ storedKey }) =>
      timingSafeEqual(sha256(hmac(storedKey, signed).map((byte, i) => byte ^ proof[i])), storedKey),
    );
    return proved === undefined ? null : `v=${hmac(proved.serverKey, signed).toString('base64')}`;
  }
}
