import io

import psycopg2
from psycopg2.extras import Json, execute_batch, execute_values
from transcript import CREATE_READINGS, ECHOED, EVERY_TYPE, TOTALS, minute, readings

INSERT = "INSERT INTO readings VALUES (%s, %s, %s)"

connection = psycopg2.connect("")
cursor = connection.cursor()


def rows(query, parameters=None):
    cursor.execute(query, parameters)
    return cursor.fetchall()


def failure(query, parameters=None):
    try:
        cursor.execute(query, parameters)
    except psycopg2.Error as error:
        return error.pgcode, error.diag.message_primary, connection.info.transaction_status


cursor.execute(CREATE_READINGS)
cursor.executemany(INSERT, readings("many", 5))
execute_batch(cursor, INSERT, readings("batch", 150))
execute_values(cursor, "INSERT INTO readings VALUES %s", readings("values", 150))
lines = "".join(f"{at}\t{sensor}\t{level}\n" for at, sensor, level in readings("copied", 5000))
cursor.copy_from(io.StringIO(lines), "readings")
print("copied", cursor.rowcount)
connection.commit()

copied = io.StringIO()
cursor.copy_expert(f"COPY ({EVERY_TYPE}) TO STDOUT WITH CSV HEADER", copied)
print(copied.getvalue())

with connection.cursor("named") as named:
    named.execute("SELECT level FROM readings WHERE level > %s ORDER BY 1", (2495,))
    print("cursor", named.fetchone(), named.fetchmany(2), list(named))

for row in rows(EVERY_TYPE):
    print("row", [bytes(value) if isinstance(value, memoryview) else value for value in row])
    values = [Json(value) if isinstance(value, dict) else value for value in row]
    cursor.execute("INSERT INTO echo VALUES %s", (tuple(values),))
print("echo", rows(ECHOED))
rows(EVERY_TYPE)
print("description", [tuple(column) for column in cursor.description])
print("tables", rows("SELECT tablename FROM pg_tables WHERE schemaname = %s ORDER BY 1", ("public",)))
connection.commit()

cursor.execute(INSERT, (minute(0), "rolled back", 1))
print("duplicate", failure(INSERT, (minute(0), "many", 1)), failure("SELECT 1"))
connection.rollback()
connection.set_session(isolation_level="REPEATABLE READ", readonly=True)
print("read only", failure(INSERT, (minute(0), "read only", 1)))
connection.reset()
with connection:
    cursor.execute(INSERT, (minute(0), "committed", 1))
print("totals", rows(TOTALS))
connection.close()
