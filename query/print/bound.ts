import { type Span, unsupported } from '../../catalog/errors.js';
import { formatSqlType } from '../../catalog/system/type-names.js';
import { quoteIdentifier } from '../../catalog/types/identifiers.js';
import { BOOL, INT4, NUMERIC } from '../../catalog/types/index.js';
import type { ValueContext } from '../../catalog/types/sql-type.js';
import { ARRAY, CAST } from '../functions/forms.js';
import { ROW, SLICE, SUBSCRIPT } from '../functions/record-forms.js';
import { functionsNamed } from '../functions/registry.js';
import { type Bound, type BoundColumn, type BoundOf, isCallTo } from '../plan/bound.js';

type NameOf = (column: BoundColumn) => string;

/**
 * Writes a default, a check or an index's expression as SQL, the way that PostgreSQL shows one. The
 * text is what is stored, so it must parse back to the same expression.
 */
export function printExpression(expression: Bound, context: ValueContext, nameOf: NameOf): string {
  return write(
    expression,
    context,
    (column) => quoteIdentifier(nameOf(column)),
    (construct, _, span) => {
      throw unsupported(`${construct} in a table's definition`, span);
    },
  );
}

/** For a reader, who is also shown what SQL has no spelling for. */
export function describeExpression(
  expression: Bound,
  context: ValueContext,
  nameOf: NameOf,
): string {
  return write(expression, context, nameOf, (_, sketch) => sketch);
}

type Unspellable = (construct: string, sketch: string, span: Span | undefined) => string;

function write(
  expression: Bound,
  context: ValueContext,
  nameOf: NameOf,
  unspellable: Unspellable,
): string {
  const print = (node: Bound): string => {
    const args = node.args.map(print);
    switch (node.kind) {
      case 'constant':
        return printConstant(node, context);
      case 'column':
        return nameOf(node);
      case 'call':
        return printCall(node, args, unspellable);
      case 'and':
      case 'or':
        return `(${args.join(` ${node.kind.toUpperCase()} `)})`;
      case 'coalesce':
        return `COALESCE(${args.join(', ')})`;
      case 'case':
        return `CASE ${args.map((arg, i) => `${i === args.length - 1 ? 'ELSE' : i % 2 === 0 ? 'WHEN' : 'THEN'} ${arg}`).join(' ')} END`;
      case 'let':
        return unspellable('CASE on a volatile value', args[1], node.span);
      case 'parameter':
        return unspellable('a parameter', `$${node.index + 1}`, node.span);
      case 'subquery':
        return unspellable(
          'a subquery',
          `${node.mode === 'scalar' ? '' : node.mode.toUpperCase()}(subquery)`,
          node.span,
        );
    }
  };
  return print(expression);
}

function printConstant({ type, value }: BoundOf<'constant'>, context: ValueContext): string {
  const cast = type.name === 'unknown' ? '' : `::${formatSqlType(type, -1)}`;
  if (value === null) return `NULL${cast}`;
  if (type === BOOL) return value === true ? 'true' : 'false';
  const text = type.format(value, context);
  const isBare = type === INT4 ? /^\d+$/.test(text) : type === NUMERIC && /^\d+\.\d+$/.test(text);
  return isBare ? text : `'${text.replaceAll("'", "''")}'${cast}`;
}

function printCall(
  { callee: { name }, type, modifier, args: operands, span }: BoundOf<'call'>,
  args: readonly string[],
  unspellable: Unspellable,
): string {
  const [first, second] = args;
  if (name === CAST || name.startsWith('modifier'))
    return `(${first})::${formatSqlType(type, modifier ?? -1)}`;
  if (name === 'not')
    return isCallTo('is null', operands[0])
      ? first.replace(/NULL\)$/, 'NOT NULL)')
      : `(NOT ${first})`;
  if (name.startsWith('is ')) return `(${[first, name.toUpperCase(), ...args.slice(1)].join(' ')})`;
  if (/ (any|all)$/.test(name)) return `(${first} ${name.toUpperCase()} (${second}))`;
  if (name === ARRAY)
    return `ARRAY[${args.join(', ')}]${args.length === 0 ? `::${formatSqlType(type, -1)}` : ''}`;
  if (name === SUBSCRIPT) return `(${first})[${args.slice(1).join('][')}]`;
  if (name === SLICE) {
    const ends = args.slice(1).map((end, i) => (i % 2 === 0 ? `[${end}:` : `${end}]`));
    return `(${first})${ends.join('')}`;
  }
  if ([ROW, 'nullif', 'greatest', 'least'].includes(name))
    return `${name.toUpperCase()}(${args.join(', ')})`;
  if (functionsNamed(name).length === 0)
    return unspellable(
      `a ${name.split(' ')[0]}`,
      `${name.split(' ')[0]}(${args.join(', ')})`,
      span,
    );
  if (!/^\w/.test(name)) return `(${args.toSpliced(-1, 0, name).join(' ')})`;
  return `${name.split('.').map(quoteIdentifier).join('.')}(${args.join(', ')})`;
}
