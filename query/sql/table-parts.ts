import type * as pg from 'libpg-query';
import { SqlState, SydraError } from '../../catalog/errors.js';
import type { Alteration, ColumnSpec, ConstraintSpec, TableOption } from '../tree/definition.js';
import { translateExpression, translateOptional, translateTypeName } from './expressions.js';
import { itemsOf, nodesOf, optionText, type Source, words } from './source.js';

const REFUSED: Partial<Record<pg.ConstrType, string>> = {
  CONSTR_FOREIGN: 'a foreign key',
  CONSTR_EXCLUSION: 'an exclusion constraint',
  CONSTR_GENERATED: 'a generated column',
};

/** `column` is the one that the constraint is written on, if any. */
export function translateConstraint(
  node: pg.Constraint,
  source: Source,
  column?: string,
): ConstraintSpec {
  const { contype = 'CONSTR_NULL', conname: name = null, location } = node;
  if (node.deferrable || contype.startsWith('CONSTR_ATTR'))
    throw source.refuse('DEFERRABLE', location);
  if (contype === 'CONSTR_CHECK' && !node.skip_validation) {
    return { kind: 'check', name, condition: translateExpression(node.raw_expr, source) };
  }
  if (contype !== 'CONSTR_PRIMARY' && contype !== 'CONSTR_UNIQUE')
    throw source.refuse(REFUSED[contype] ?? 'NOT VALID', location);
  if (node.including || node.indexname || node.options || node.indexspace)
    throw source.refuse("an option of a key's index", location);
  const columns = column === undefined ? words(node.keys) : [column];
  const form = contype === 'CONSTR_PRIMARY' ? 'primary' : 'unique';
  return { kind: 'key', name, columns, form, nullsDistinct: !node.nulls_not_distinct };
}

export function translateColumn(
  node: pg.ColumnDef,
  source: Source,
): [ColumnSpec, ConstraintSpec[]] {
  const name = source.fullName(node.colname ?? '', node.location);
  const span = source.span(node.location);
  const collation = words(node.collClause?.collname).at(-1) ?? 'default';
  if (!['C', 'POSIX', 'default'].includes(collation))
    throw source.refuse(`the collation "${collation}"`, node.location);
  if (node.compression || node.fdwoptions)
    throw source.refuse('a storage option of a column', node.location);

  if (node.typeName?.setof) {
    const message = `column "${name}" cannot be declared SETOF`;
    throw new SydraError(SqlState.invalidTableDefinition, message, { span });
  }
  let column: ColumnSpec = {
    name,
    span,
    type: translateTypeName(node.typeName ?? {}, source),
    notNull: false,
    default: null,
    identity: null,
  };
  const constraints: ConstraintSpec[] = [];
  const all = nodesOf('Constraint', node.constraints);
  const count = (...types: pg.ConstrType[]): number =>
    all.filter(({ contype }) => contype && types.includes(contype)).length;
  if (
    count('CONSTR_DEFAULT', 'CONSTR_IDENTITY') > 1 ||
    (count('CONSTR_NULL') > 0 && count('CONSTR_NOTNULL') > 0)
  ) {
    throw new SydraError(SqlState.syntaxError, `conflicting declarations for column "${name}"`, {
      span,
    });
  }
  for (const each of all) {
    if (each.contype === 'CONSTR_NOTNULL') column = { ...column, notNull: true };
    else if (each.contype === 'CONSTR_DEFAULT')
      column = { ...column, default: translateExpression(each.raw_expr, source) };
    else if (each.contype === 'CONSTR_IDENTITY')
      column = { ...column, identity: identityOf(each, source) };
    else if (each.contype !== 'CONSTR_NULL')
      constraints.push(translateConstraint(each, source, name));
  }
  return [column, constraints];
}

function identityOf(node: pg.Constraint, source: Source): ColumnSpec['identity'] {
  const options = nodesOf('DefElem', node.options).map((option) => {
    const value = Number(optionText(option));
    const known = option.defname === 'start' || option.defname === 'increment';
    if (known && Number.isSafeInteger(value) && value > 0) return [option.defname, value] as const;
    throw source.refuse(
      `this value of the sequence option ${option.defname?.toUpperCase()}`,
      option.location,
    );
  });
  return { always: node.generated_when === 'a', ...(Object.fromEntries(options) as object) };
}

export function translateAlteration(node: pg.AlterTableCmd, source: Source): Alteration {
  const { subtype = 'AT_AddColumn', name = '', def, missing_ok: lenient = false } = node;
  const [[column], [constraint]] = [
    nodesOf('ColumnDef', def && [def]),
    nodesOf('Constraint', def && [def]),
  ];
  switch (subtype) {
    case 'AT_AddColumn': {
      const [spec, constraints] = translateColumn(column, source);
      return { kind: 'addColumn', column: spec, constraints, ifNotExists: lenient };
    }
    case 'AT_DropColumn':
      return {
        kind: 'dropColumn',
        name,
        ifExists: lenient,
        cascade: node.behavior === 'DROP_CASCADE',
      };
    case 'AT_ColumnDefault':
      return { kind: 'setDefault', name, value: translateOptional(def, source) };
    case 'AT_SetNotNull':
    case 'AT_DropNotNull':
      return { kind: 'setNotNull', name, notNull: subtype === 'AT_SetNotNull' };
    case 'AT_AddConstraint':
      return { kind: 'addConstraint', constraint: translateConstraint(constraint, source) };
    case 'AT_DropConstraint':
      return { kind: 'dropConstraint', name, ifExists: lenient };
    case 'AT_SetRelOptions':
      return { kind: 'setOptions', options: translateOptions(itemsOf(def), source) };
    case 'AT_ResetRelOptions':
      return {
        kind: 'setOptions',
        options: translateOptions(itemsOf(def), source).map((each) => ({ ...each, value: null })),
      };
    default:
      throw source.refuse(
        `ALTER TABLE … ${subtype
          .slice(3)
          .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
          .toUpperCase()}`,
      );
  }
}

export function translateOptions(options: pg.Node[] | undefined, source: Source): TableOption[] {
  return nodesOf('DefElem', options).map((option) => ({
    name: [option.defnamespace?.replace(/^tsdb$/, 'timescaledb'), option.defname]
      .filter(Boolean)
      .join('.'),
    value: optionText(option),
    span: source.span(option.location),
  }));
}
