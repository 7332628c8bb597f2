/** The part of a pino logger that the store uses. */
export type Log = Record<
  'debug' | 'info' | 'warn' | 'error',
  (facts: object, text: string) => void
>;
