import { PUBLIC } from '../built-in-objects.js';
import { type ClassEntry, type Constraint, queryOf } from '../relation-entries.js';
import { catalogOid } from '../shapes/index.js';
import { defaultOid, ruleOid } from './relations.js';
import { type Contents, rowsOf } from './rows.js';

type Address = readonly [catalog: `pg_${string}`, oid: number, column?: number];

/** `deptype`: normal, automatic or internal. */
type Dependency = readonly [dependent: Address, kind: 'n' | 'a' | 'i', on: Address];

function* ofClass(entry: ClassEntry): Generator<Dependency> {
  const { oid, index, sequence } = entry;
  const view = queryOf(entry);
  const self: Address = ['pg_class', oid];
  if (index?.constraintOid !== undefined) {
    yield [self, 'i', ['pg_constraint', index.constraintOid]];
    return;
  }
  if (index) {
    const columns = new Set(index.parts.map(({ on }) => (typeof on === 'number' ? on : 0)));
    for (const column of columns) yield [self, 'a', ['pg_class', index.on.oid, column]];
    return;
  }

  yield [self, 'n', ['pg_namespace', PUBLIC.oid]];
  if (sequence) {
    const { identity, owner, number } = sequence.column;
    yield [self, identity ? 'i' : 'a', ['pg_class', owner.oid, number]];
    return;
  }

  yield [['pg_type', oid + 1], 'i', self];
  yield [['pg_type', oid + 2], 'i', ['pg_type', oid + 1]];
  for (const column of entry.attributes) {
    if (column.default === undefined) continue;
    const address: Address = ['pg_attrdef', defaultOid(column)];
    yield [address, 'a', ['pg_class', oid, column.number]];
    if (column.sequence) yield [address, 'n', ['pg_class', column.sequence.id]];
  }
  if (view) {
    const rule: Address = ['pg_rewrite', ruleOid(entry)];
    yield [rule, 'i', self];
    for (const { relationId, usedColumnIds } of view.sources) {
      const columns = usedColumnIds.length === 0 ? [0] : usedColumnIds;
      for (const column of columns) yield [rule, 'n', ['pg_class', relationId, column]];
    }
  }
}

function ofConstraint({ oid, on, columns }: Constraint): Dependency[] {
  return columns.map(({ number }) => [['pg_constraint', oid], 'a', ['pg_class', on.oid, number]]);
}

export const DEPENDENCIES: Contents = {
  pg_depend({ objects: { classes, constraints } }) {
    const ofClasses = classes.all.flatMap((c) => (c.schema === PUBLIC ? [...ofClass(c)] : []));
    return rowsOf([...ofClasses, ...constraints.flatMap(ofConstraint)], {
      classid: ([[catalog]]) => catalogOid(catalog),
      objid: ([[, oid]]) => oid,
      deptype: ([, kind]) => kind,
      refclassid: ([, , [catalog]]) => catalogOid(catalog),
      refobjid: ([, , [, oid]]) => oid,
      refobjsubid: ([, , [, , column]]) => column ?? 0,
    });
  },
};
