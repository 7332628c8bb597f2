import { createHash, createHmac, pbkdf2, randomBytes } from 'node:crypto';
import { promisify } from 'node:util';

/** PostgreSQL's count, which clients expect to be quick. */
const ITERATIONS = 4096;
/** A verifier may be given ready-made, and must not make each log-in take minutes. */
const MAX_ITERATIONS = 1_000_000;

/** What is kept of a password: enough to check a proof of it, and not to make one. */
export interface ScramVerifier {
  readonly salt: Buffer;
  readonly iterations: number;
  readonly storedKey: Buffer;
  readonly serverKey: Buffer;
}

export function hmac(key: Buffer, text: string): Buffer {
  return createHmac('sha256', key).update(text).digest();
}

export function sha256(bytes: Uint8Array | string): Buffer {
  return createHash('sha256').update(bytes).digest();
}

/** With `like`, the same password gives the same keys as it gave there. */
export async function makeVerifier(
  password: string,
  like?: Pick<ScramVerifier, 'salt' | 'iterations'>,
): Promise<ScramVerifier> {
  const { salt, iterations } = like ?? { salt: randomBytes(16), iterations: ITERATIONS };
  const salted = await promisify(pbkdf2)(
    password.normalize('NFKC'),
    salt,
    iterations,
    32,
    'sha256',
  );
  return {
    salt,
    iterations,
    storedKey: sha256(hmac(salted, 'Client Key')),
    serverKey: hmac(salted, 'Server Key'),
  };
}

/** One that no password matches, and whose salt stays the same for a name, as a real one's does. */
export function decoyVerifier(secret: Buffer, user: string): ScramVerifier {
  return {
    salt: hmac(secret, user).subarray(0, 16),
    iterations: ITERATIONS,
    storedKey: randomBytes(32),
    serverKey: randomBytes(32),
  };
}

export function formatVerifier({ iterations, salt, storedKey, serverKey }: ScramVerifier): string {
  return `SCRAM-SHA-256$${iterations}:${salt.toString('base64')}$${storedKey.toString('base64')}:${serverKey.toString('base64')}`;
}

export function parseVerifier(text: string): ScramVerifier | undefined {
  const match = /^SCRAM-SHA-256\$([1-9]\d*):([\w+/=]+)\$([\w+/]{43}=):([\w+/]{43}=)$/.exec(text);
  if (match === null || Number(match[1]) > MAX_ITERATIONS) return undefined;
  const [salt, storedKey, serverKey] = match.slice(2).map((part) => Buffer.from(part, 'base64'));
  return { iterations: Number(match[1]), salt, storedKey, serverKey };
}
