package main

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgconn"
	"github.com/jackc/pgx/v4"
	"github.com/jackc/pgx/v4/pgxpool"
)

const clockColumn = 14

func withPgx() {
	ctx := context.Background()
	db := must(pgxpool.Connect(ctx, ""))
	defer db.Close()
	check(db.Ping(ctx))
	must(db.Exec(ctx, createReadings))

	batch := &pgx.Batch{}
	for i := 0; i < 100; i++ {
		batch.Queue(insert, minute(i), "batch", i)
	}
	check(db.SendBatch(ctx, batch).Close())
	source := pgx.CopyFromSlice(5000, func(i int) ([]any, error) {
		return []any{minute(i), "copied", float64(i)}, nil
	})
	columns := []string{"at", "sensor", "level"}
	fmt.Println("copied", must(db.CopyFrom(ctx, pgx.Identifier{"readings"}, columns, source)))

	rows := must(db.Query(ctx, everyType, 0))
	for _, field := range rows.FieldDescriptions() {
		fmt.Println("field", string(field.Name), field.DataTypeOID, field.TypeModifier, field.Format)
	}
	for _, row := range showPgx("row", rows) {
		// pgx reads a time as microseconds, and does not take it back in that form.
		if microseconds, ok := row[clockColumn].(int64); ok {
			row[clockColumn] = time.UnixMicro(microseconds).UTC()
		}
		must(db.Exec(ctx, echo, row...))
	}
	showPgx("echo", must(db.Query(ctx, echoed)))

	tx := must(db.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead}))
	must(tx.Exec(ctx, insert, minute(0), "rolled back", 1))
	_, err := tx.Exec(ctx, insert, minute(0), "batch", 1)
	fmt.Println("duplicate", err.(*pgconn.PgError).Code, tx.Commit(ctx))
	check(db.BeginFunc(ctx, func(tx pgx.Tx) error {
		nested := must(tx.Begin(ctx))
		must(nested.Exec(ctx, insert, minute(0), "past a savepoint", 1))
		check(nested.Rollback(ctx))
		_, err := tx.Exec(ctx, insert, minute(0), "committed", 1)
		return err
	}))
	showPgx("totals", must(db.Query(ctx, totals)))
}

// Values are shown as the bytes that arrived, since some of the types of pgx print as addresses.
func showPgx(label string, rows pgx.Rows) (all [][]any) {
	for rows.Next() {
		values := must(rows.Values())
		fmt.Printf("%s %v %q\n", label, values[0], rows.RawValues())
		all = append(all, values)
	}
	check(rows.Err())
	return all
}
