import type { Activity } from '../source.js';
import { type Contents, rowsOf } from './rows.js';

const IDLE_STATES: Readonly<Record<Activity['status'], string>> = {
  idle: 'idle',
  open: 'idle in transaction',
  failed: 'idle in transaction (aborted)',
};

export const ACTIVITY: Contents = {
  pg_stat_activity: ({ source }) =>
    rowsOf(source.activity(), {
      datid: (a) => source.definitions.findDatabase(a.database)?.id,
      datname: (a) => a.database,
      pid: (a) => a.pid,
      usesysid: (a) => a.roleId,
      usename: (a) => a.user,
      application_name: (a) => a.applicationName,
      client_addr: (a) => a.address,
      client_port: (a) => a.port,
      backend_start: (a) => a.connectedUs,
      xact_start: (a) => a.transactionStartUs,
      query_start: (a) => a.queryStartUs,
      state_change: (a) => a.stateChangeUs,
      wait_event_type: (a) => (a.active ? null : 'Client'),
      wait_event: (a) => (a.active ? null : 'ClientRead'),
      state: (a) => (a.active ? 'active' : IDLE_STATES[a.status]),
      query: (a) => a.query,
      backend_type: 'client backend',
    }),
  pg_stat_ssl: ({ source }) =>
    rowsOf(source.activity(), { pid: (a) => a.pid, ssl: (a) => a.usesTls }),
};
