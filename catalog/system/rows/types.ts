import { COLLATIONS, DEFAULT_COLLATION, OWNER, PG_CATALOG } from '../built-in-objects.js';
import { isPassedByValue, type TypeEntry } from '../type-entries.js';
import { operatorClassRows } from './operator-classes.js';
import { type Contents, rowsOf } from './rows.js';

/** Where PostgreSQL starts the OIDs that it gives to built-in objects in order. */
const FIRST_CAST_OID = 10_000;

export const TYPES: Contents = {
  pg_type(catalog) {
    const io =
      (suffix: string) =>
      (type: TypeEntry): number =>
        catalog.routines.functions.named(type.ioPrefix + suffix)[0].oid;
    return rowsOf(catalog.objects.types.all, {
      oid: (t) => t.oid,
      typname: (t) => t.name,
      typnamespace: (t) => t.schema.oid,
      typowner: OWNER.oid,
      typlen: (t) => t.sizeBytes,
      typbyval: isPassedByValue,
      typtype: (t) => t.kind,
      typcategory: (t) => t.category,
      typispreferred: (t) => t.preferred,
      typisdefined: true,
      typdelim: ',',
      typrelid: (t) => t.relationOid,
      typelem: (t) => t.elementOid,
      typarray: (t) => t.arrayOid,
      typinput: io('in'),
      typoutput: io('out'),
      typreceive: io('recv'),
      typsend: io('send'),
      typalign: (t) => t.alignment,
      typstorage: (t) => t.storage,
      typtypmod: -1,
      typcollation: (t) => t.collationOid,
    });
  },
  pg_cast: ({ source }) =>
    rowsOf([...source.casts.entries()], {
      oid: ([index]) => FIRST_CAST_OID + index,
      castsource: ([, cast]) => cast.from.oid,
      casttarget: ([, cast]) => cast.to.oid,
      castcontext: ([, cast]) => cast.context[0],
      castmethod: 'f',
    }),
  pg_collation() {
    const locale = ({ oid, name }: (typeof COLLATIONS)[number]): string | null =>
      oid === DEFAULT_COLLATION.oid ? null : name === 'POSIX' ? name : 'C';
    return rowsOf(COLLATIONS, {
      oid: (c) => c.oid,
      collname: (c) => c.name,
      collnamespace: PG_CATALOG.oid,
      collowner: OWNER.oid,
      collprovider: (c) => (c === DEFAULT_COLLATION ? 'd' : 'c'),
      collisdeterministic: true,
      collencoding: -1,
      collcollate: locale,
      collctype: locale,
    });
  },
  pg_opclass: operatorClassRows,
};
