from datetime import datetime, timedelta, timezone

CREATE_READINGS = """CREATE TABLE readings (
    at timestamptz, sensor text, level double precision, PRIMARY KEY (sensor, at))"""
TOTALS = "SELECT sensor, count(*), sum(level) FROM readings GROUP BY 1 ORDER BY 1"
EVERY_TYPE = "SELECT * FROM every_type ORDER BY id"
ECHOED = "SELECT echo::text FROM echo ORDER BY id"


def minute(n):
    return datetime(2024, 1, 1, tzinfo=timezone.utc) + timedelta(minutes=n)


def readings(sensor, count):
    return [(minute(i), sensor, i / 2) for i in range(count)]
