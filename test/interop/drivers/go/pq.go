package main

import (
	"database/sql"
	"fmt"
	"time"

	"github.com/lib/pq"
)

func withPq() {
	// Unlike libpq, this driver insists on TLS unless it is told otherwise.
	db := must(sql.Open("postgres", "sslmode=disable"))
	defer db.Close()
	check(db.Ping())
	must(db.Exec(createReadings))
	prepared := must(db.Prepare(insert))
	for i := 0; i < 10; i++ {
		must(prepared.Exec(minute(i), "prepared", i))
	}

	tx := must(db.Begin())
	copyIn := must(tx.Prepare(pq.CopyIn("readings", "at", "sensor", "level")))
	for i := 0; i < 5000; i++ {
		must(copyIn.Exec(minute(i), "committed", i))
	}
	fmt.Println("copied", must(must(copyIn.Exec()).RowsAffected()))
	check(copyIn.Close())
	check(tx.Commit())

	rows := must(db.Query(everyType, 0))
	for _, column := range must(rows.ColumnTypes()) {
		length, _ := column.Length()
		precision, scale, _ := column.DecimalSize()
		fmt.Println("column", column.Name(), column.DatabaseTypeName(), length, precision, scale)
	}
	for _, row := range showSql("row", rows) {
		must(db.Exec(echo, row...))
	}
	showSql("echo", must(db.Query(echoed)))

	tx = must(db.Begin())
	must(tx.Exec(insert, minute(0), "rolled back", 1))
	_, err := tx.Exec(insert, minute(0), "prepared", 1)
	failure := err.(*pq.Error)
	fmt.Println("duplicate", failure.Code, failure.Message, failure.Detail, failure.Table, failure.Constraint)
	check(tx.Rollback())
	showSql("totals", must(db.Query(totals)))
}

func showSql(label string, rows *sql.Rows) (all [][]any) {
	columns := must(rows.ColumnTypes())
	for rows.Next() {
		values, targets := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		check(rows.Scan(targets...))
		for i, value := range values {
			switch name := columns[i].DatabaseTypeName(); {
			case value != nil && name == "TIME":
				values[i] = value.(time.Time).Format("15:04:05.999999")
			case name != "BYTEA":
				if bytes, ok := value.([]byte); ok {
					values[i] = string(bytes)
				}
			}
		}
		fmt.Println(label, values)
		all = append(all, values)
	}
	check(rows.Err())
	return all
}
