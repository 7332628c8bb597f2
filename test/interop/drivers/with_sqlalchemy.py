import sqlalchemy as sa
from sqlalchemy.orm import Session, declarative_base
from sqlalchemy.schema import CreateTable
from transcript import ECHOED, TOTALS, minute

engine = sa.create_engine("postgresql://", future=True)
Base = declarative_base()


class Reading(Base):
    __tablename__ = "readings"
    sensor = sa.Column(sa.String(20), primary_key=True)
    at = sa.Column(sa.DateTime(timezone=True), primary_key=True)
    level = sa.Column(sa.Float, index=True, comment="In metres")


Base.metadata.create_all(engine)

inspector = sa.inspect(engine)
print("schemas", inspector.default_schema_name, inspector.get_schema_names())
print("views", inspector.get_view_names(), inspector.get_columns("high_sites"))
print("sequences", sorted(inspector.get_sequence_names()))
print("exists", inspector.has_table("sites"), inspector.has_table("missing"))
for name in sorted(inspector.get_table_names()):
    for column in inspector.get_columns(name):
        print("column", name, column)
    for part in "pk_constraint", "foreign_keys", "indexes", "unique_constraints":
        print(part, name, getattr(inspector, f"get_{part}")(name))
    print("checks", inspector.get_check_constraints(name), inspector.get_table_comment(name))

metadata = sa.MetaData()
metadata.reflect(engine)
every_type, echo, sites = (metadata.tables[name] for name in ("every_type", "echo", "sites"))
print(CreateTable(sites).compile(engine))

with engine.begin() as connection:
    rows = connection.execute(sa.select(every_type).order_by("id")).mappings().all()
    print("rows", rows)
    connection.execute(echo.insert(), [dict(row) for row in rows])
    print("echo", connection.execute(sa.text(ECHOED)).all())
    print("key", connection.execute(sites.insert().values(code="a")).inserted_primary_key)

with Session(engine) as session:
    session.add_all(Reading(at=minute(i), sensor="committed", level=i) for i in range(5))
    session.commit()
    session.get(Reading, ("committed", minute(1))).level = 100
    session.delete(session.get(Reading, ("committed", minute(2))))
    session.commit()
    session.add(Reading(at=minute(0), sensor="rolled back"))
    session.flush()
    try:
        session.execute(sites.insert().values(code="b", height=-1))
    except sa.exc.IntegrityError as error:
        print("check", error.orig.pgcode, error.orig.diag.constraint_name)
        session.rollback()
    print("totals", session.execute(sa.text(TOTALS)).all())

Base.metadata.drop_all(engine)
print("dropped", sa.inspect(engine).has_table("readings"))
