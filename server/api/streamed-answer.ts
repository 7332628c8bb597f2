import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { toSydraError } from '../../catalog/errors.js';
import { whenClosed } from '../http/reply-close.js';

/** Until this much of an answer is in hand nothing is sent, so an error can still have its status. */
const HELD_LENGTH = 1024 * 1024;
const CHUNK_LENGTH = 64 * 1024;

/**
 * What a route returns for an answer of any size. Pieces are made no faster than the client takes
 * them. An error after the first bytes were sent breaks off the connection, so that the part that
 * came is never taken for the whole, unless `lateError` has an ending that says what happened.
 */
export async function streamedAnswer(
  reply: FastifyReply,
  pieces: AsyncGenerator<string>,
  lateError: (error: unknown) => string | undefined,
): Promise<string | Readable> {
  let text = '';
  const gather = async (length: number): Promise<boolean> => {
    while (text.length < length) {
      const next = await pieces.next();
      if (next.done) return false;
      text += next.value;
    }
    return true;
  };
  if (!(await gather(HELD_LENGTH))) return text;

  async function* chunks(): AsyncGenerator<string> {
    try {
      do {
        yield text;
        text = '';
      } while (await gather(CHUNK_LENGTH));
    } catch (error) {
      const ending = lateError(error);
      if (ending === undefined) {
        // Without the error, HTTP/2 would end the stream as if all were well.
        reply.raw.destroy(toSydraError(error));
        return;
      }
      text += ending;
    }
    yield text;
  }
  const stream = Readable.from(chunks(), { objectMode: false });
  // The client may leave before the stream is first read, or even before it is sent.
  whenClosed(reply, () => void pieces.return(undefined).catch(lateError));
  return stream;
}
