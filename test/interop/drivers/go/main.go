// The argument names the driver to run: pq or pgx.
package main

import (
	"os"
	"time"
)

const (
	createReadings = `CREATE TABLE readings (
		at timestamptz, sensor text, level double precision, PRIMARY KEY (sensor, at))`
	insert    = "INSERT INTO readings VALUES ($1, $2, $3)"
	totals    = "SELECT sensor, count(*), sum(level) FROM readings GROUP BY 1 ORDER BY 1"
	everyType = "SELECT * FROM every_type WHERE id > $1 ORDER BY id"
	echoed    = "SELECT echo::text FROM echo ORDER BY id"
	echo      = `INSERT INTO echo VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13,
		$14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24, $25, $26)`
)

func main() {
	map[string]func(){"pq": withPq, "pgx": withPgx}[os.Args[1]]()
}

func minute(n int) time.Time {
	return time.Date(2024, 1, 1, 0, n, 0, 0, time.UTC)
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
