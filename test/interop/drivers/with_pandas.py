import io

import pandas as pd
import sqlalchemy as sa
from transcript import EVERY_TYPE, TOTALS, readings

engine = sa.create_engine("postgresql://")


def frame(sensor, count):
    made = pd.DataFrame(readings(sensor, count), columns=["at", "sensor", "level"])
    made.loc[1, "level"] = None
    return made.assign(high=made.level > 1, naive=made["at"].dt.tz_localize(None))


def show(label, table):
    print(label, dict(table.dtypes.astype(str)), table.to_csv(index=False), sep="\n")


def by_copy(table, connection, columns, rows):
    text = pd.DataFrame(rows).to_csv(index=False, header=False)
    names = ", ".join(f'"{name}"' for name in columns)
    with connection.connection.cursor() as cursor:
        cursor.copy_expert(f"COPY {table.name} ({names}) FROM STDIN WITH CSV", io.StringIO(text))


frame("replaced", 3).to_sql("readings", engine)
frame("plain", 4).to_sql("readings", engine, if_exists="replace")
show("table", pd.read_sql("readings", engine).sort_values("index"))
frame("multi", 500).to_sql("readings", engine, if_exists="append", method="multi", chunksize=200)
frame("copied", 2000).to_sql("readings", engine, if_exists="append", method=by_copy)

query = "SELECT at, level FROM readings WHERE sensor = %(sensor)s ORDER BY at LIMIT 5"
with engine.connect().execution_options(stream_results=True) as streaming:
    for chunk in pd.read_sql(query, streaming, params={"sensor": "multi"}, chunksize=3):
        show("chunk", chunk)
show("every type", pd.read_sql_table("every_type", engine).sort_values("id"))
show("by query", pd.read_sql(EVERY_TYPE, engine).drop(columns="bytes"))

try:
    with engine.begin() as connection:
        frame("rolled back", 3).to_sql("readings", connection, if_exists="append")
        pd.read_sql("SELECT missing FROM readings", connection)
except sa.exc.ProgrammingError as error:
    print("failed", error.orig.pgcode)
with engine.begin() as connection:
    frame("committed", 3).to_sql("readings", connection, if_exists="append")
print("totals", pd.read_sql(TOTALS, engine).values.tolist())
