/** Each way in which a superuser's statement could change something, given the tables of `SET_UP`. */
export const CHANGES = [
  `INSERT INTO m (time, v) VALUES (now(), 1)`,
  'SELECT 1; DELETE FROM m',

  'EXPLAIN ANALYZE DELETE FROM m',
  'SET transaction_read_only = off; DELETE FROM m',
  'BEGIN READ WRITE; TRUNCATE m; COMMIT',
  `SELECT set_config('transaction_read_only', 'off', false); DROP TABLE m`,
  `SELECT set_config('transaction_read_only', 'off', false), nextval('s_id_seq')`,
  `SELECT setval('s_id_seq', 50)`,
  `SELECT * FROM sydraql('delete from m where time >= 0')`,

  `SELECT add_retention_policy('m', interval '1 second')`,
  'PREPARE p AS DELETE FROM m; EXECUTE p',
  'CREATE USER eve SUPERUSER',
  'CREATE DATABASE other',
  'SELECT pg_terminate_backend(1)',
  'SELECT pg_stat_statements_reset()',
  'SELECT sydra_profiler_stop()',
];

export const SET_UP = 'CREATE TABLE s (id serial)';
