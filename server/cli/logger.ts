import { type DestinationStream, type Logger, pino } from 'pino';
import type { Config } from '../config/schema.js';

/** Lines that can't be written wait up to this size, and are then dropped. */
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

/** JSON lines on standard output; on a terminal, the same lines for people. */
export async function createLogger({ log_level: level }: Config): Promise<Logger> {
  if (!process.stdout.isTTY)
    return pino({ level }, batched(pino.destination({ sync: true, maxLength: MAX_BACKLOG_BYTES })));
  const { PinoPretty } = await import('pino-pretty');
  return pino({ level }, PinoPretty({ sync: true, singleLine: true, ignore: 'pid,hostname' }));
}

/** Writes the lines of one turn of the event loop together, since each request has one. */
function batched(destination: ReturnType<typeof pino.destination>): DestinationStream {
  let lines = '';

  const flush = (): void => {
    if (lines !== '') destination.write(lines);
    lines = '';
  };
  // A log that can't be written, as on a full disk, must not end the server.
  destination.on('error', () => undefined);
  process.on('exit', flush);
  return {
    write(line) {
      if (lines === '') setImmediate(flush);
      lines += line;
    },
  };
}
