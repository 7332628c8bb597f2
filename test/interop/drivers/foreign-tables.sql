-- Run by psql in a real PostgreSQL. The variables name the server that holds the tables.
CREATE EXTENSION postgres_fdw;
CREATE SERVER remote FOREIGN DATA WRAPPER postgres_fdw
  OPTIONS (host :'host', port :'port', dbname :'database');
CREATE USER MAPPING FOR CURRENT_USER SERVER remote OPTIONS (user :'user', password :'password');
IMPORT FOREIGN SCHEMA public FROM SERVER remote INTO public;
SELECT attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull
FROM pg_attribute JOIN pg_foreign_table ON ftrelid = attrelid
WHERE attnum > 0 ORDER BY attrelid::regclass::text, attnum;

SELECT * FROM every_type ORDER BY id;
INSERT INTO echo SELECT * FROM every_type;
SELECT * FROM echo ORDER BY id;

-- More rows than one FETCH brings, then conditions, aggregates and joins that are pushed down.
INSERT INTO visits
SELECT 'site ' || n % 3, '2024-01-01'::timestamptz + n * interval '1 minute', n
FROM generate_series(1, 250) n;
SELECT count(*) FROM (SELECT * FROM visits OFFSET 0) fetched WHERE random() >= 0;
SELECT * FROM visits WHERE at > '2024-01-01 04:00' AND site = 'site 1' ORDER BY at DESC LIMIT 2;
SELECT site, count(*), avg(guests) FROM visits GROUP BY site ORDER BY site;
SELECT e.id, v.site FROM every_type e JOIN visits v ON v.guests = e.id ORDER BY 1;
SELECT n, (SELECT site FROM visits WHERE guests = n) FROM generate_series(1, 3) n;
UPDATE visits SET guests = 0 WHERE guests > 10;
DELETE FROM visits WHERE site LIKE 'site%';

BEGIN;
INSERT INTO visits VALUES ('rolled back', '2024-01-01', 1);
ROLLBACK;
BEGIN;
INSERT INTO visits VALUES ('committed', '2024-01-01', 1);
SAVEPOINT before_duplicate;
INSERT INTO visits VALUES ('committed', '2024-01-01', 2);
ROLLBACK TO before_duplicate;
COMMIT;
SELECT 'totals', site, sum(guests) FROM visits GROUP BY site ORDER BY site;
