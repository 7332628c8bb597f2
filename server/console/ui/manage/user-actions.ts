import { literal, name } from '../api/statements.js';
import { optionsOf } from '../parts/controls.js';
import type { Action, Field, Values } from './action-dialog.js';

export const FIRST_SUPERUSER = 'sydra';

const LOCKS =
  'From the first password on, every client needs one, this console and your collectors too.';
const ACCESS = [
  ['', 'None yet'],
  [' IN ROLE pg_read_all_data', 'Read all data'],
  [' IN ROLE pg_read_all_data, pg_write_all_data', 'Read and write all data'],
  [' SUPERUSER', 'Superuser'],
] as const;
const PRIVILEGES = [
  ['SELECT', 'Read'],
  ['INSERT', 'Insert and ingest'],
  ['SELECT, INSERT, UPDATE, DELETE', 'Read and change'],
] as const;

/** A server's first password would shut out its superuser, unless that gets one too. */
function withPassword(action: Action, asksSuperuser: boolean): Action {
  const own: Field = { key: 'password', label: 'Password', kind: 'password' };
  const fields = [...(action.fields ?? []), own];
  if (!asksSuperuser) return { ...action, fields };
  return {
    ...action,
    warning: LOCKS,
    fields: [
      ...fields,
      { key: 'first', label: `Password for ${FIRST_SUPERUSER}`, kind: 'password' },
    ],
    sql: (values) =>
      `${action.sql(values)};\nALTER USER ${FIRST_SUPERUSER} PASSWORD ${literal(values.first)}`,
  };
}

export function createUser(hasCredentials: boolean): Action {
  const action: Action = {
    title: 'New user',
    verb: 'Create',
    fields: [
      { key: 'user', label: 'Name' },
      { key: 'access', label: 'Access', options: ACCESS },
    ],
    sql: ({ user, password, access }) =>
      `CREATE USER ${name(user || 'name')} PASSWORD ${literal(password)}${access}`,
  };
  return withPassword(action, !hasCredentials);
}

export function setPassword(user: string, hasCredentials: boolean): Action {
  const action: Action = {
    title: `Set the password of ${user}`,
    verb: 'Set password',
    warning: hasCredentials ? undefined : LOCKS,
    sql: ({ password }) => `ALTER USER ${name(user)} PASSWORD ${literal(password)}`,
  };
  return withPassword(action, !hasCredentials && user !== FIRST_SUPERUSER);
}

export function dropUser(user: string): Action {
  return {
    title: `Drop ${user}`,
    verb: 'Drop',
    destroys: true,
    sql: () => `DROP ROLE ${name(user)}`,
  };
}

/** An empty table stands for all of the database's, present and future. */
function target(database: string, table: string): string {
  return table === '' ? `DATABASE ${name(database)}` : `TABLE public.${name(table)}`;
}

export function grant(
  database: string,
  users: readonly string[],
  tables: readonly string[],
): Action {
  const sql = ({ user, privileges, table }: Values): string => {
    // Ingest makes the tables that it names.
    const create = table === '' && privileges.includes('INSERT') ? ', CREATE' : '';
    return `GRANT ${privileges}${create} ON ${target(database, table)} TO ${name(user)}`;
  };
  return {
    title: 'Grant rights',
    verb: 'Grant',
    fields: [
      { key: 'user', label: 'To', options: optionsOf(users) },
      { key: 'privileges', label: 'Rights', options: PRIVILEGES },
      {
        key: 'table',
        label: 'On',
        options: [['', 'All tables, present and future'], ...optionsOf(tables)],
      },
    ],
    sql,
  };
}

export function revoke(database: string, user: string, table: string): Action {
  return {
    title: `Revoke the rights of ${user} on ${table || database}`,
    verb: 'Revoke',
    destroys: true,
    sql: () =>
      `REVOKE ALL ON ${target(database, table)} FROM ${user === 'PUBLIC' ? user : name(user)}`,
  };
}

export function leaveRole(user: string, role: string): Action {
  return {
    title: `Take ${user} out of ${role}`,
    verb: 'Revoke',
    destroys: true,
    sql: () => `REVOKE ${name(role)} FROM ${name(user)}`,
  };
}
