import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, SydraError } from '../../catalog/errors.js';
import type { Reservation } from '../ingest/write-memory.js';
import { HttpError } from './http-error.js';

/** A copy of 64 bytes takes 3, and nothing in Snappy is denser. */
const MAX_SNAPPY_RATIO = 22;

/** Loaded by the first remote write. Even a repeated `import()` costs as much as a small request. */
let snappy: Promise<typeof import('snappy')> | undefined;

/** Reads a request's body and undoes its gzip. It stops as soon as either form passes the limit. */
export function readBody(
  request: IncomingMessage,
  limitBytes: number,
  reservation?: Reservation,
): Promise<Buffer> {
  return collect(request, limitBytes, reservation, () => gunzipped(request, limitBytes));
}

/** Reads a body that is one block of Snappy, whose first bytes say how large it will be. */
export async function readSnappyBody(
  request: IncomingMessage,
  limitBytes: number,
  reservation: Reservation,
): Promise<Buffer> {
  const block = await collect(request, limitBytes, reservation, () => {
    const encoding = encodingOf(request);
    if (encoding === '' || encoding === 'snappy') return request;
    throw unsupported(encoding, 'snappy');
  });
  if (block.length === 0) return block;
  const notSnappy = (cause: string): HttpError =>
    new HttpError(400, 'bad_body', `the body is not a block of Snappy: ${cause}`);
  let sizeBytes = 0;
  for (const [i, byte] of block.subarray(0, 5).entries()) {
    sizeBytes += (byte & 0x7f) * 128 ** i;
    if (byte < 0x80) break;
  }
  if (sizeBytes > limitBytes) throw tooLarge(limitBytes);
  if (sizeBytes > block.length * MAX_SNAPPY_RATIO)
    throw notSnappy(`it is too short to hold the ${sizeBytes} bytes that it says it does`);
  await reservation.grow(sizeBytes);
  const { uncompress } = await (snappy ??= import('snappy'));
  return uncompress(block).then(
    (bytes) => bytes as Buffer,
    (error: unknown) => Promise.reject(notSnappy(messageOf(error))),
  );
}

async function collect(
  request: IncomingMessage,
  limitBytes: number,
  reservation: Reservation | undefined,
  decode: () => Readable,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  let whole: Buffer | undefined;
  try {
    const statedBytes = Number(request.headers['content-length']);
    if (statedBytes > limitBytes) throw tooLarge(limitBytes);
    const stream = decode();
    if (stream === request && statedBytes > 0) whole = reservation?.borrow(statedBytes);
    for await (const chunk of stream.iterator({ destroyOnReturn: stream !== request })) {
      const { length } = chunk as Buffer;
      if ((sizeBytes += length) > limitBytes) throw tooLarge(limitBytes);
      if (whole === undefined) chunks.push(chunk as Buffer);
      else whole.set(chunk as Buffer, sizeBytes - length);
      await reservation?.grow(length);
    }
  } catch (error) {
    // The rest is read and dropped, since many clients look for no answer until they have sent all.
    request.unpipe().resume();
    if (error instanceof HttpError || error instanceof SydraError) throw error;
    throw new HttpError(400, 'bad_body', `could not read the body: ${messageOf(error)}`);
  }
  if (whole !== undefined) return whole.subarray(0, sizeBytes);
  return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks, sizeBytes);
}

function gunzipped(request: IncomingMessage, limitBytes: number): Readable {
  const encoding = encodingOf(request);
  if (encoding === '' || encoding === 'identity') return request;
  if (encoding !== 'gzip' && encoding !== 'x-gzip') throw unsupported(encoding, 'gzip');
  const gunzip = request.pipe(createGunzip({ chunkSize: 64 * 1024 }));
  let sentBytes = 0;
  request.on(
    'data',
    ({ length }: Buffer) =>
      (sentBytes += length) > limitBytes && gunzip.destroy(tooLarge(limitBytes)),
  );
  request.on('error', (error) => gunzip.destroy(error));
  return gunzip;
}

function encodingOf({ headers }: IncomingMessage): string {
  return headers['content-encoding']?.trim().toLowerCase() ?? '';
}

function unsupported(encoding: string, supported: string): HttpError {
  const message = `Content-Encoding "${encoding}" is not supported; use ${supported}`;
  return new HttpError(415, 'unsupported_encoding', message);
}

function tooLarge(limitBytes: number): HttpError {
  return new HttpError(413, 'body_too_large', `the body exceeds the limit of ${limitBytes} bytes`);
}
