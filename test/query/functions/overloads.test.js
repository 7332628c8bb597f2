import t from 'tap';
import { typeByName } from '../../../dist/catalog/types/index.js';
import { commonType } from '../../../dist/query/functions/casts.js';
import { resolveOverload } from '../../../dist/query/functions/overloads.js';
import { FUNCTIONS } from '../../../dist/query/functions/registry.js';

const SCALAR_FUNCTIONS = FUNCTIONS.filter(({ kind }) => kind === 'scalar');
const types = (names) => names.split(' ').map(typeByName);
const names = (list) => list.map((type) => type.name).join(' ');

for (const [name, given, expected] of [
  ['+', 'int4 int8', 'int4 int8 -> int8'],
  ['+', 'int4 unknown', 'int4 int4 -> int4'],
  ['+', 'int8 numeric', 'numeric numeric -> numeric'],
  ['+', 'float4 int4', 'float4 float8 -> float8'],
  ['+', 'timestamptz unknown', 'timestamptz interval -> timestamptz'],
  ['+', 'unknown unknown', 'ambiguous'],
  ['=', 'unknown unknown', 'text text -> bool'],
  ['=', 'varchar varchar', 'text text -> bool'],
  ['=', '_int4 unknown', '_int4 _int4 -> bool'],
  ['=', '_int4 _int8', 'none'],
  ['=', 'text int4', 'none'],
  ['||', 'unknown int4', 'text int4 -> text'],
  ['round', 'int4', 'float8 -> float8'],
  ['round', 'float8 int4', 'none'],
  ['concat', 'int4 unknown bool', 'int4 unknown bool -> text'],
  ['date_trunc', 'unknown date', 'text timestamptz -> timestamptz'],
  ['time_bucket', 'unknown timestamptz', 'interval timestamptz -> timestamptz'],
  ['time_bucket', 'unknown timestamptz interval', 'interval timestamptz interval -> timestamptz'],
  ['time_bucket', 'int4 int8', 'int8 int8 -> int8'],
]) {
  const candidates = SCALAR_FUNCTIONS.filter((entry) => entry.name === name);
  const found = resolveOverload(candidates, types(given), !/^[a-z]/.test(name));
  const shown = found.callee ? `${names(found.parameters)} -> ${found.result.name}` : found;
  t.equal(shown, expected, `${name}(${given})`);
}

for (const [given, expected] of [
  ['unknown unknown', 'text'],
  ['int4 unknown numeric', 'numeric'],
  ['float8 numeric', 'float8'],
  ['date timestamptz timestamp', 'timestamptz'],
  ['int4 text', undefined],
]) {
  t.equal(commonType(types(given))?.name, expected, given);
}

const signatures = SCALAR_FUNCTIONS.map(({ name, parameters }) => `${name}(${names(parameters)})`);
t.equal(new Set(signatures).size, signatures.length, 'no signature is defined twice');
