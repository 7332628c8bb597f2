import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, SydraError } from '../../catalog/errors.js';
import type { Reservation } from '../ingest/write-memory.js';
import { HttpError } from './http-error.js';

/** Reads a request's body and undoes its gzip. It stops as soon as either form passes the limit. */
export async function readBody(
  request: IncomingMessage,
  limitBytes: number,
  reservation?: Reservation,
): Promise<Buffer> {
  const tooLarge = (): HttpError =>
    new HttpError(413, 'body_too_large', `the body exceeds the limit of ${limitBytes} bytes`);
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  try {
    if (Number(request.headers['content-length']) > limitBytes) throw tooLarge();
    const stream = decoded(request, limitBytes, tooLarge);
    for await (const chunk of stream.iterator({ destroyOnReturn: stream !== request })) {
      const { length } = chunk as Buffer;
      if ((sizeBytes += length) > limitBytes) throw tooLarge();
      chunks.push(chunk as Buffer);
      await reservation?.grow(length);
    }
  } catch (error) {
    // The rest is read and dropped, since many clients look for no answer until they have sent all.
    request.unpipe().resume();
    if (error instanceof HttpError || error instanceof SydraError) throw error;
    throw new HttpError(400, 'bad_body', `could not read the body: ${messageOf(error)}`);
  }
  return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks, sizeBytes);
}

function decoded(request: IncomingMessage, limitBytes: number, tooLarge: () => Error): Readable {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase() ?? '';
  if (encoding === '' || encoding === 'identity') return request;
  if (encoding !== 'gzip' && encoding !== 'x-gzip') {
    throw new HttpError(
      415,
      'unsupported_encoding',
      `Content-Encoding "${encoding}" is not supported; use gzip`,
    );
  }
  const gunzip = request.pipe(createGunzip({ chunkSize: 64 * 1024 }));
  let sentBytes = 0;
  request.on(
    'data',
    ({ length }: Buffer) => (sentBytes += length) > limitBytes && gunzip.destroy(tooLarge()),
  );
  request.on('error', (error) => gunzip.destroy(error));
  return gunzip;
}
