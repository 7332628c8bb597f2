// Databases, schemas and settings.
import {
  ACCESS_METHODS,
  DEFAULT_TABLESPACE,
  HEAP,
  OWNER,
  SCHEMAS,
  TABLESPACES,
  UTF8_ENCODING,
} from '../built-in-objects.js';
import { databaseAcl } from '../role-entries.js';
import { catalogOid } from '../shapes/index.js';
import type { SettingFacts, SettingSummary } from '../source.js';
import { type Contents, rowsOf } from './rows.js';

export const SERVER: Contents = {
  pg_database: ({ source }) =>
    rowsOf(source.definitions.databases(), {
      oid: (d) => d.id,
      datname: (d) => d.name,
      datdba: (d) => d.ownerId ?? OWNER.oid,
      encoding: UTF8_ENCODING,
      datlocprovider: 'c',
      datallowconn: true,
      datconnlimit: -1,
      dattablespace: DEFAULT_TABLESPACE.oid,
      datcollate: 'C',
      datctype: 'C',
      datacl: (d) => databaseAcl(source, d),
    }),
  pg_stat_database: ({ source }) =>
    rowsOf(source.definitions.databases(), { datid: (d) => d.id, datname: (d) => d.name }),
  pg_shdescription: ({ source }) =>
    rowsOf(
      source.definitions.databases().filter((d) => d.comment !== undefined),
      {
        objoid: (d) => d.id,
        classoid: catalogOid('pg_database'),
        description: (d) => d.comment,
      },
    ),
  pg_namespace: () =>
    rowsOf(SCHEMAS, { oid: (s) => s.oid, nspname: (s) => s.name, nspowner: OWNER.oid }),
  pg_tablespace: () =>
    rowsOf(TABLESPACES, { oid: (t) => t.oid, spcname: (t) => t.name, spcowner: OWNER.oid }),
  pg_am: () =>
    rowsOf(ACCESS_METHODS, {
      oid: (m) => m.oid,
      amname: (m) => m.name,
      amtype: (m) => (m === HEAP ? 't' : 'i'),
    }),
};

function inUnits({ unit }: SettingFacts, value: string): string {
  return unit === undefined ? value : String(unit.count(value));
}

function sourceOf({ definition, value, resetValue }: SettingSummary): string {
  return value !== resetValue ? 'session' : value !== definition.initial ? 'client' : 'default';
}

export const LIVE_SERVER: Contents = {
  pg_settings: ({ source }) =>
    rowsOf(source.settings(), {
      name: (s) => s.definition.name,
      setting: (s) => inUnits(s.definition, s.value),
      unit: (s) => s.definition.unit?.name,
      category: (s) => s.definition.category,
      short_desc: (s) => s.definition.description,
      context: (s) => (s.definition.accept ? 'user' : 'internal'),
      vartype: (s) => s.definition.type,
      source: sourceOf,
      min_val: (s) => s.definition.range?.[0].toString(),
      max_val: (s) => s.definition.range?.[1].toString(),
      enumvals: (s) => s.definition.choices,
      boot_val: (s) => inUnits(s.definition, s.definition.initial),
      reset_val: (s) => inUnits(s.definition, s.resetValue),
      pending_restart: false,
    }),
};
