import asyncio
import io

import asyncpg
from transcript import CREATE_READINGS, ECHOED, EVERY_TYPE, TOTALS, minute, readings

INSERT = "INSERT INTO readings VALUES ($1, $2, $3)"


async def failure(attempt):
    try:
        await attempt
    except asyncpg.PostgresError as error:
        return error.sqlstate, error.message


async def use_connection(connection):
    await connection.execute(CREATE_READINGS)
    await connection.executemany(INSERT, readings("many", 100))
    print(await connection.copy_records_to_table("readings", records=readings("copied", 5000)))
    copied = io.BytesIO()
    print(await connection.copy_from_query(EVERY_TYPE, output=copied, format="csv"))
    print(copied.getvalue())

    rows = await connection.fetch(EVERY_TYPE)
    marks = ", ".join(f"${i + 1}" for i in range(len(rows[0])))
    echo = await connection.prepare(f"INSERT INTO echo VALUES ({marks})")
    print("parameters", echo.get_parameters())
    for row in rows:
        print("row", row)
        await echo.fetch(*row)
    print("echo", await connection.fetch(ECHOED))
    await connection.execute("TRUNCATE echo")
    await connection.copy_records_to_table("echo", records=rows)
    print("echo by copy", await connection.fetch(ECHOED))
    print("attributes", (await connection.prepare("SELECT * FROM sites")).get_attributes())
    print("record", await connection.fetchval("SELECT (1, 'a'::text, 1.5)"))

    async with connection.transaction(isolation="repeatable_read", readonly=True):
        query = "SELECT level FROM readings WHERE level > $1 ORDER BY 1"
        print("cursor", [row async for row in connection.cursor(query, 2497, prefetch=2)])
        cursor = await connection.cursor(query, 2490)
        print("moved", await cursor.forward(3), await cursor.fetch(2))

    print("all or none", await failure(connection.executemany(INSERT, readings("none", 2) * 2)))
    transaction = connection.transaction()
    await transaction.start()
    await connection.execute(INSERT, minute(0), "rolled back", 1)
    await transaction.rollback()
    async with connection.transaction():
        await connection.execute(INSERT, minute(0), "committed", 1)


async def use_pool(pool):
    await asyncio.gather(*(pool.execute(INSERT, *row) for row in readings("pooled", 40)))
    await asyncio.gather(*(pool.execute("SET TimeZone = 'Asia/Tokyo'") for _ in range(4)))
    print("reset", await pool.fetchval("SHOW TimeZone"))
    try:
        await pool.execute("SELECT pg_sleep(30)", timeout=0.2)
    except asyncio.TimeoutError:
        print("timed out")
    print("totals", await pool.fetch(TOTALS))


async def main():
    connection = await asyncpg.connect()
    await use_connection(connection)
    await connection.close()
    async with asyncpg.create_pool(min_size=2, max_size=4) as pool:
        await use_pool(pool)


asyncio.run(main())
