export const STATISTICS_LIMITS = {
  /** Past this many, the tenth that was used least is dropped. */
  statements: 1000,
  /** Of a statement's text. Longer ones are cut, but still told apart. */
  textLength: 2048,
} as const;
