import java.io.StringReader;
import java.io.StringWriter;
import java.sql.*;
import java.time.OffsetDateTime;
import java.util.*;
import org.postgresql.PGConnection;

public class WithJdbc {
  static final String INSERT = "INSERT INTO readings VALUES (?, ?, ?)";
  static final OffsetDateTime START = OffsetDateTime.parse("2024-01-01T00:00:00Z");
  /** From its sixth run, the driver names a statement and asks for binary results. */
  static final int RUNS_TO_TURN_BINARY = 7;

  public static void main(String[] arguments) throws Exception {
    Map<String, String> env = System.getenv();
    String url = "jdbc:postgresql://%s:%s/%s"
        .formatted(env.get("PGHOST"), env.get("PGPORT"), env.get("PGDATABASE"));
    try (Connection db = DriverManager.getConnection(url, env.get("PGUSER"), env.get("PGPASSWORD"))) {
      System.out.println("valid " + db.isValid(5) + " " + db.getSchema());
      write(db);
      echoEveryType(db);
      introspect(db);
      transact(db);
      show("totals", db.createStatement().executeQuery(
          "SELECT sensor, count(*), sum(level) FROM readings GROUP BY 1 ORDER BY 1"));
    }
  }

  static void write(Connection db) throws Exception {
    db.createStatement().execute("CREATE TABLE readings ("
        + "at timestamptz, sensor text, level double precision, PRIMARY KEY (sensor, at))");
    System.out.println("batch " + Arrays.stream(insert(db, "batch", 1000)).sum());

    PreparedStatement site =
        db.prepareStatement("INSERT INTO sites (code) VALUES (?)", Statement.RETURN_GENERATED_KEYS);
    site.setString(1, "a");
    site.executeUpdate();
    show("keys", site.getGeneratedKeys());

    var copy = db.unwrap(PGConnection.class).getCopyAPI();
    var lines = new StringReader("2024-01-01,copied,1\n2024-01-02,copied,\n");
    System.out.println("copied " + copy.copyIn("COPY readings FROM STDIN (FORMAT csv)", lines));
    var out = new StringWriter();
    copy.copyOut("COPY (TABLE every_type ORDER BY id) TO STDOUT", out);
    System.out.print(out);
  }

  static void echoEveryType(Connection db) throws SQLException {
    PreparedStatement select = db.prepareStatement("SELECT * FROM every_type WHERE id > ? ORDER BY id");
    int count = select.getMetaData().getColumnCount();
    PreparedStatement echo = db.prepareStatement("INSERT INTO echo VALUES (?" + ", ?".repeat(count - 1) + ")");
    for (int run = 0; run < RUNS_TO_TURN_BINARY; run++) {
      select.setInt(1, 0);
      show("row", select.executeQuery());
      ResultSet rows = select.executeQuery();
      while (rows.next()) {
        for (int i = 1; i <= count; i++) echo.setObject(i, rows.getObject(i));
        echo.executeUpdate();
      }
      show("echo", db.createStatement().executeQuery("SELECT echo::text FROM echo ORDER BY id"));
      db.createStatement().execute("DELETE FROM echo");
    }
  }

  static void introspect(Connection db) throws SQLException {
    DatabaseMetaData meta = db.getMetaData();
    System.out.println("server " + meta.getDatabaseMajorVersion() + " " + meta.getMaxColumnNameLength()
        + " " + meta.getDefaultTransactionIsolation() + " " + db.getTransactionIsolation());
    show("schema", meta.getSchemas());
    show("catalog", meta.getCatalogs());
    show("table", meta.getTables(null, "public", "%", null));
    for (String table : List.of("every_type", "sites", "visits", "high_sites")) {
      show("column", meta.getColumns(null, "public", table, "%"));
      show("primary key", meta.getPrimaryKeys(null, "public", table));
      show("index", meta.getIndexInfo(null, "public", table, false, true), "CARDINALITY", "PAGES");
      show("imported key", meta.getImportedKeys(null, "public", table));
      show("row identifier", meta.getBestRowIdentifier(null, "public", table, 0, true));
      show("privilege", meta.getTablePrivileges(null, "public", table));
    }
    show("function", meta.getFunctions(null, "public", "%"));
    show("procedure", meta.getProcedures(null, "public", "%"));
    show("user type", meta.getUDTs(null, "public", "%", new int[] {Types.DISTINCT}));
    for (ResultSet types = meta.getTypeInfo(); types.next(); ) {
      if (types.getString(1).equals("timestamptz")) System.out.println("type " + types.getInt(2));
    }

    PreparedStatement select = db.prepareStatement("SELECT *, id + 1 FROM sites WHERE code = ?");
    System.out.println("parameter " + select.getParameterMetaData().getParameterTypeName(1));
    ResultSetMetaData result = select.getMetaData();
    for (int i = 1; i <= result.getColumnCount(); i++) {
      System.out.println("result " + List.of(result.getColumnLabel(i), result.getTableName(i),
          result.getColumnTypeName(i), result.getPrecision(i), result.getScale(i),
          result.isNullable(i), result.isAutoIncrement(i)));
    }
  }

  static void transact(Connection db) throws SQLException {
    db.setAutoCommit(false);
    insert(db, "rolled back", 2);
    db.rollback();

    insert(db, "committed", 2);
    Savepoint savepoint = db.setSavepoint();
    try {
      insert(db, "batch", 2);
    } catch (BatchUpdateException error) {
      System.out.println("duplicate " + error.getSQLState());
      db.rollback(savepoint);
    }
    db.commit();

    Statement fetching = db.createStatement();
    fetching.setFetchSize(2);
    show("fetched", fetching.executeQuery("SELECT level FROM readings WHERE level > 994 ORDER BY 1"));
    try {
      fetching.setQueryTimeout(1);
      fetching.execute("SELECT pg_sleep(30)");
    } catch (SQLException error) {
      System.out.println("timed out " + error.getSQLState());
      db.rollback();
    }
  }

  static int[] insert(Connection db, String sensor, int count) throws SQLException {
    try (PreparedStatement insert = db.prepareStatement(INSERT)) {
      for (int i = 0; i < count; i++) {
        insert.setObject(1, START.plusMinutes(i));
        insert.setString(2, sensor);
        insert.setDouble(3, i);
        insert.addBatch();
      }
      return insert.executeBatch();
    }
  }

  static void show(String label, ResultSet rows, String... hidden) throws SQLException {
    ResultSetMetaData columns = rows.getMetaData();
    while (rows.next()) {
      List<Object> values = new ArrayList<>();
      for (int i = 1; i <= columns.getColumnCount(); i++) {
        if (List.of(hidden).contains(columns.getColumnLabel(i).toUpperCase())) continue;
        Object value = rows.getObject(i);
        values.add(value instanceof Array array ? array.getArray() : value);
      }
      System.out.println(label + " " + Arrays.deepToString(values.toArray()));
    }
  }
}
