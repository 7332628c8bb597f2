/** The SQLSTATEs that SydraDB raises, under PostgreSQL's condition names. */
export const SqlState = {
  successfulCompletion: '00000',
  warning: '01000',
  protocolViolation: '08P01',
  featureNotSupported: '0A000',
  invalidGrantOperation: '0LP01',
  cardinalityViolation: '21000',
  dataException: '22000',
  stringDataRightTruncation: '22001',
  numericValueOutOfRange: '22003',
  nullValueNotAllowed: '22004',
  invalidDatetimeFormat: '22007',
  datetimeFieldOverflow: '22008',
  invalidTimeZoneDisplacementValue: '22009',
  sequenceGeneratorLimitExceeded: '2200H',
  invalidUseOfEscapeCharacter: '2200C',
  substringError: '22011',
  divisionByZero: '22012',
  invalidPrecedingOrFollowingSize: '22013',
  invalidArgumentForNtileFunction: '22014',
  intervalFieldOverflow: '22015',
  invalidArgumentForNthValueFunction: '22016',
  invalidRegularExpression: '2201B',
  invalidArgumentForLogarithm: '2201E',
  invalidArgumentForPowerFunction: '2201F',
  invalidArgumentForWidthBucketFunction: '2201G',
  invalidRowCountInLimitClause: '2201W',
  invalidRowCountInResultOffsetClause: '2201X',
  characterNotInRepertoire: '22021',
  invalidParameterValue: '22023',
  invalidEscapeSequence: '22025',
  arraySubscriptError: '2202E',
  invalidTextRepresentation: '22P02',
  invalidBinaryRepresentation: '22P03',
  badCopyFileFormat: '22P04',
  notNullViolation: '23502',
  uniqueViolation: '23505',
  checkViolation: '23514',
  untranslatableCharacter: '22P05',
  activeSqlTransaction: '25001',
  readOnlySqlTransaction: '25006',
  noActiveSqlTransaction: '25P01',
  inFailedSqlTransaction: '25P02',
  idleInTransactionSessionTimeout: '25P03',
  invalidSqlStatementName: '26000',
  invalidAuthorizationSpecification: '28000',
  invalidPassword: '28P01',
  invalidCursorName: '34000',
  dependentObjectsStillExist: '2BP01',
  invalidCatalogName: '3D000',
  serializationFailure: '40001',
  deadlockDetected: '40P01',
  invalidSavepointSpecification: '3B001',
  invalidSchemaName: '3F000',
  syntaxError: '42601',
  insufficientPrivilege: '42501',
  invalidName: '42602',
  nameTooLong: '42622',
  ambiguousColumn: '42702',
  duplicateColumn: '42701',
  undefinedColumn: '42703',
  undefinedObject: '42704',
  duplicateObject: '42710',
  duplicateAlias: '42712',
  ambiguousFunction: '42725',
  groupingError: '42803',
  datatypeMismatch: '42804',
  wrongObjectType: '42809',
  cannotCoerce: '42846',
  undefinedFunction: '42883',
  reservedName: '42939',
  generatedAlways: '428C9',
  undefinedTable: '42P01',
  undefinedParameter: '42P02',
  duplicateCursor: '42P03',
  duplicateDatabase: '42P04',
  duplicatePreparedStatement: '42P05',
  duplicateTable: '42P07',
  invalidColumnReference: '42P10',
  invalidTableDefinition: '42P16',
  invalidObjectDefinition: '42P17',
  indeterminateDatatype: '42P18',
  invalidRecursion: '42P19',
  windowingError: '42P20',
  /** Ours: sydraQL's rule that a query bounds time. */
  timeRangeRequired: '42S01',
  diskFull: '53100',
  outOfMemory: '53200',
  tooManyConnections: '53300',
  programLimitExceeded: '54000',
  statementTooComplex: '54001',
  objectNotInPrerequisiteState: '55000',
  objectInUse: '55006',
  cantChangeRuntimeParam: '55P02',
  lockNotAvailable: '55P03',
  queryCanceled: '57014',
  adminShutdown: '57P01',
  idleSessionTimeout: '57P05',
  ioError: '58030',
  configFileError: 'F0000',
  internalError: 'XX000',
  dataCorrupted: 'XX001',
} as const;

export type SqlStateCode = (typeof SqlState)[keyof typeof SqlState];

/** `undefined_column` for 42703, and so on. */
export const CONDITION_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries(SqlState).map(([name, code]) => [
    code,
    name.replace(/[A-Z]/g, '_$&').toLowerCase(),
  ]),
);

/** A stretch of a statement's text, in UTF-16 units from 0; `end` is not included. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** What a constraint's error is about. Programs tell one violation from another by these names. */
export interface ErrorSubject {
  readonly table: string;
  readonly column?: string;
  readonly constraint?: string;
}

export interface ErrorDetails {
  readonly subject?: ErrorSubject;
  readonly detail?: string;
  readonly hint?: string;
  readonly span?: Span;
  readonly cause?: unknown;
}

/** The one error type that reaches users, on every protocol. */
export class SydraError extends Error {
  readonly code: SqlStateCode;
  readonly detail: string | undefined;
  readonly hint: string | undefined;
  readonly subject: ErrorSubject | undefined;
  /** Set late where the fault is found by code that never sees the statement. */
  span: Span | undefined;
  /** Where in a COPY's data the fault is. */
  where: string | undefined;

  constructor(code: SqlStateCode, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.name = 'SydraError';
    this.code = code;
    this.detail = details.detail;
    this.hint = details.hint;
    this.subject = details.subject;
    this.span = details.span;
  }
}

/** Refuses a construct by name, so that nothing is ever ignored. */
export function unsupported(construct: string, span?: Span): SydraError {
  return new SydraError(SqlState.featureNotSupported, `${construct} is not supported`, { span });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Anything that is not already a `SydraError` is a fault of ours. */
export function toSydraError(error: unknown): SydraError {
  if (error instanceof SydraError) return error;
  return new SydraError(SqlState.internalError, messageOf(error), { cause: error });
}

/** Gives `undefined` in place of an error that a user would be shown. */
export function unlessInvalid<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof SydraError) return undefined;
    throw error;
  }
}
