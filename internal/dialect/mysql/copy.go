package mysql

import (
	"math"

	"github.com/sauna-sql/sauna/internal/dialect"
)

func (mysql) Identity(a *dialect.Args, schema, table string) string {
	return "SELECT '', CAST(create_time AS CHAR) FROM information_schema.tables WHERE table_schema = " + a.Bind(schema) +
		" AND table_name = " + a.Bind(table)
}

func (mysql) LeadsIndex(a *dialect.Args, schema, table, column string) string {
	return "SELECT 1 FROM information_schema.statistics WHERE table_schema = " + a.Bind(schema) + " AND table_name = " + a.Bind(table) +
		" AND seq_in_index = 1 AND LOWER(column_name) = LOWER(" + a.Bind(column) + ")"
}

func (mysql) AddStamp(table, column string) string {
	return "ALTER TABLE " + table + " ADD " + column + " timestamp(6) NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6)"
}

// Since starts an hour early only in the hour before daylight saving ends, after which
// the session's clock goes back.
func (m mysql) Since(a *dialect.Args, column string, t dialect.Type, position float64) string {
	if t.Kind != dialect.Instant {
		return m.Range(a, column, t, position, math.Inf(1))
	}
	const hour = 3600
	second := int64(math.Floor(position))
	return column + " >= LEAST(FROM_UNIXTIME(" + a.Bind(second) + "), FROM_UNIXTIME(" + a.Bind(second+hour) + ") - INTERVAL 1 HOUR)"
}

func (m mysql) Bytes(column string) string { return m.Spelling(column) }
