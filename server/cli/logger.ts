import { type Logger, pino } from 'pino';
import type { Config } from '../config/schema.js';

/** JSON lines on standard output; on a terminal, the same lines for people. */
export async function createLogger({ log_level: level }: Config): Promise<Logger> {
  if (!process.stdout.isTTY) return pino({ level }, pino.destination({ sync: true }));
  const { PinoPretty } = await import('pino-pretty');
  return pino({ level }, PinoPretty({ sync: true, singleLine: true, ignore: 'pid,hostname' }));
}
