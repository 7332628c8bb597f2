// Faults that several types share, in PostgreSQL's words.
import { SqlState, SydraError } from '../errors.js';

export function invalidSyntax(typeName: string, text: string): SydraError {
  const message = `invalid input syntax for type ${typeName}: "${text}"`;
  return new SydraError(SqlState.invalidTextRepresentation, message);
}

export function numberOutOfRange(message: string, detail?: string): SydraError {
  return new SydraError(SqlState.numericValueOutOfRange, message, { detail });
}

export function divisionByZero(): SydraError {
  return new SydraError(SqlState.divisionByZero, 'division by zero');
}

export function invalidParameter(message: string): SydraError {
  return new SydraError(SqlState.invalidParameterValue, message);
}

export function invalidBinary(message = 'incorrect binary data format'): SydraError {
  return new SydraError(SqlState.invalidBinaryRepresentation, message);
}

export function requireAtLeast(bytes: Buffer, sizeBytes: number): void {
  if (bytes.length >= sizeBytes) return;
  throw new SydraError(SqlState.protocolViolation, 'insufficient data left in message');
}

/** Returns `bytes` if they are exactly as many as a binary form needs. */
export function exactly(bytes: Buffer, sizeBytes: number): Buffer {
  requireAtLeast(bytes, sizeBytes);
  if (bytes.length > sizeBytes) throw invalidBinary();
  return bytes;
}
