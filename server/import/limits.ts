const MIB = 1024 * 1024;

/** The bounds of `sydradb ingest`. `docs/limits.md` lists those that a user can meet. */
export const IMPORT_LIMITS = {
  /** A request is sent once this much waits. It is small enough to load within a blink. */
  batchBytes: 2 * MIB,
  /** Without a line end. Shorter lines that are too long are refused one by one. */
  unbrokenBytes: 32 * MIB,
  /** Of a file's rejected lines; the rest are only counted. */
  shownRejections: 100,
  /** Of one request, while the server answers 503. */
  attempts: 15,
  /** How much of a CSV file is searched for its delimiter, header and time column. */
  headCharacters: 256 * 1024,
  /** A text column with more values than this is not taken for a tag. */
  tagValues: 20_000,
  /** Nor are more columns than could make this many series. */
  likelySeries: 1_000_000,
} as const;
