package sqlite

import (
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
)

func (s sqlite) Identity(a *dialect.Args, schema, table string) string {
	return "SELECT '', rootpage || sql FROM " + dialect.Qualified(s, schema, "sqlite_master") +
		" WHERE type = 'table' AND name = " + a.Bind(table) + " COLLATE NOCASE"
}

func (sqlite) LeadsIndex(a *dialect.Args, schema, table, column string) string {
	in, of, name := a.Bind(schema), a.Bind(table), a.Bind(column)+" COLLATE NOCASE"
	return "SELECT 1 FROM pragma_table_info(" + of + ", " + in + ") WHERE pk = 1 AND name = " + name +
		" UNION ALL SELECT 1 FROM pragma_index_list(" + of + ", " + in + ") l, pragma_index_info(l.name, " + in + ") k" +
		" WHERE NOT l.partial AND k.seqno = 0 AND k.name = " + name
}

func (sqlite) AddStamp(table, column string) string {
	return "ALTER TABLE " + table + " ADD " + column + " datetime"
}

// Since takes text, which may have any zone, from the day before. It takes every number,
// since a column of times seldom holds both and an index serves few ranges under an OR.
func (s sqlite) Since(a *dialect.Args, column string, t dialect.Type, position float64) string {
	isLate := " AND " + s.Position(column, t) + " >= " + a.Bind(position-0.001) + ")"
	day := a.Bind(dialect.TimeAt(position - dialect.Day).Format(time.DateOnly))
	return "(" + dialect.Between(column, day, "':'") + isLate + " OR (" + dialect.Between(column, "0", "9e999") + isLate
}

func (s sqlite) Bytes(column string) string { return s.Spelling(column) }
