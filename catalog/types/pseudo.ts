// Types that stand in signatures only. No column has one.
import { SqlState, SydraError } from '../errors.js';
import type { SqlType } from './sql-type.js';
import { STRING } from './text.js';

function pseudoType(oid: number, name: string, sizeBytes: number, displayName = name): SqlType {
  const refuse = (verb: string) => (): never => {
    throw new SydraError(SqlState.featureNotSupported, `cannot ${verb} a value of type ${name}`);
  };
  return {
    oid,
    name,
    displayName,
    sizeBytes,
    category: 'P',
    preferred: false,
    parse: refuse('accept'),
    receive: refuse('accept'),
    format: refuse('display'),
    send: refuse('display'),
    compare: refuse('compare'),
    hashKey: refuse('compare'),
  };
}

/** Takes each argument as it is. */
export const ANY = pseudoType(2276, 'any', 4, '"any"');

// Within one call, these three stand for a single element type.
export const ANYELEMENT = pseudoType(2283, 'anyelement', 4);
export const ANYNONARRAY = pseudoType(2776, 'anynonarray', 4);
export const ANYARRAY = pseudoType(2277, 'anyarray', -1);

// Within one call, these two stand for the common type of their arguments.
export const ANYCOMPATIBLE = pseudoType(5077, 'anycompatible', 4);
export const ANYCOMPATIBLEARRAY = pseudoType(5078, 'anycompatiblearray', -1);

/** The result of a function that has none. Its one value is the empty string. */
export const VOID: SqlType<string> = {
  ...STRING,
  oid: 2278,
  name: 'void',
  displayName: 'void',
  sizeBytes: 4,
  category: 'P',
  incomparable: true,
  parse: () => '',
  receive: () => '',
};
