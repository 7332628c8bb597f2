import threading

import psycopg
from psycopg.types import TypeInfo
from psycopg.types.json import Jsonb
from transcript import CREATE_READINGS, ECHOED, EVERY_TYPE, TOTALS, minute, readings

INSERT = "INSERT INTO readings VALUES (%s, %s, %s)"

connection = psycopg.connect()
cursor = connection.cursor()


def failure(query, parameters=None):
    try:
        cursor.execute(query, parameters)
    except psycopg.Error as error:
        return error.sqlstate, error.diag.message_primary, connection.info.transaction_status


cursor.execute(CREATE_READINGS)
# This is sent as a pipeline, with a prepared statement.
cursor.executemany(INSERT, readings("many", 100))
print("inserted", cursor.rowcount)
for form in "text", "binary":
    with cursor.copy(f"COPY readings FROM STDIN (FORMAT {form})") as copy:
        copy.set_types(["timestamptz", "text", "float8"])
        for row in readings(form, 2000):
            copy.write_row(row)
    print("copied", cursor.rowcount)
    with cursor.copy(f"COPY ({EVERY_TYPE}) TO STDOUT (FORMAT {form})") as copy:
        print("copy", [bytes(block) for block in copy])
connection.commit()

with connection.cursor("named") as named:
    named.execute("SELECT level FROM readings WHERE level > %s ORDER BY 1", (997,))
    print("cursor", named.fetchone(), named.fetchmany(2), list(named))

for binary, placeholder in (False, "%t"), (True, "%b"), (False, "%s"):
    for row in cursor.execute(EVERY_TYPE, binary=binary).fetchall():
        print("row", row)
        values = [Jsonb(value) if isinstance(value, dict) else value for value in row]
        # psycopg cannot name the element type of an empty list, as the binary form must.
        marks = ["%t" if value == [] else placeholder for value in values]
        cursor.execute(f"INSERT INTO echo VALUES ({', '.join(marks)})", values)
    print("echo", cursor.execute(ECHOED).fetchall())
    cursor.execute("DELETE FROM echo")
print("description", [tuple(column) for column in cursor.execute(EVERY_TYPE).description])
print("type", vars(TypeInfo.fetch(connection, "timestamptz")))
connection.commit()

cursor.execute(INSERT, (minute(0), "rolled back", 1))
print("duplicate", failure(INSERT, (minute(0), "many", 1)), failure("SELECT 1"))
connection.rollback()
timer = threading.Timer(0.5, connection.cancel)
timer.start()
print("canceled", failure("SELECT pg_sleep(30)"))
connection.rollback()
with connection.transaction():
    cursor.execute(INSERT, (minute(0), "committed", 1))
    with connection.transaction():
        cursor.execute(INSERT, (minute(0), "past a savepoint", 1))
        raise psycopg.Rollback()
print("totals", cursor.execute(TOTALS).fetchall())
connection.close()
