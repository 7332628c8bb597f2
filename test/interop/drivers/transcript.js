export const CREATE_READINGS = `CREATE TABLE readings (
  at timestamptz, sensor text, level double precision, PRIMARY KEY (sensor, at))`;

export const TOTALS = 'SELECT sensor, count(*), sum(level) FROM readings GROUP BY 1 ORDER BY 1';

export const minute = (n) => new Date(Date.UTC(2024, 0, 1, 0, n));

export function show(label, value) {
  console.log(label, JSON.stringify(value));
}

/** The SQLSTATE with which a query fails. */
export function failure(query) {
  return query.then(
    () => 'no error',
    (error) => error.code,
  );
}
