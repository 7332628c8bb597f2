import { type Logger, pino } from 'pino';
import type { Config } from '../config/schema.js';

/** Where standard output is someone else's: warnings and errors, as JSON on standard error. */
export function quietLogger({ log_level: level }: Config): Logger {
  return pino({ level: level === 'info' ? 'warn' : level }, process.stderr);
}
