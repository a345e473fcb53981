package dialect

import (
	"strconv"
	"strings"
)

// StatsTable is the name of the table that holds statistics.
const StatsTable = "sauna_stats"

// Statistics is the optional SQL that gathers, stores and reads statistics. A
// store is a table of statistics. Tables and stores are named by [Qualified].
type Statistics interface {
	// Catalog returns a statement that says what a table's name means on this
	// connection. It does not fail for want of a table or of rights. Schema may
	// be "". [ReadPlace] interprets its one row.
	Catalog(a *Args, schema, table string) string

	// Survey returns a statement whose one row, if any, holds a cheap guess at a
	// table's size, whether it can be sampled as a table, whether row-level
	// security applies to this role, and whether it does to any. It is "" if the
	// engine has no such guess.
	Survey(a *Args, schema, table string) string

	// Sampled returns what follows FROM to keep each row with the given chance.
	Sampled(table string, chance float64, isTable bool) string

	// CreateStore returns the DDL that creates a table of statistics if it is
	// missing. Lock, unless it is "", must come first in the same transaction
	// wherever two may run at once.
	CreateStore(store string) (lock string, ddl []string)

	// Blob binds bytes.
	Blob(a *Args, data []byte) string

	// Upsert returns the clause that makes an INSERT replace the given columns
	// of the row that has the same key.
	Upsert(key, columns []string) string

	// TryLock returns a statement that tells whether it took a lock without
	// waiting, or "" if the engine has no locks. If unlock is "", the lock lasts
	// as long as the transaction.
	TryLock(key int64) (lock, unlock string)

	// LooseLabels reports whether labels of type t usually compare without
	// regard to case or trailing spaces.
	LooseLabels(t Type) bool
}

// Roles is the optional SQL of an engine that grants privileges.
type Roles interface {
	// QuoteRole returns a role's exact name as GRANT takes it.
	QuoteRole(name string) string
}

// A Place says where a table and its statistics are.
type Place struct {
	// Scope is the same on two connections only if names mean the same on both,
	// and they have the same rights. It is "" if the database is the
	// connection's own.
	Scope string

	// Database, Schema and Table identify the table. Table is "" if the catalog
	// shows that there is none.
	Database, Schema, Table string

	// Stores holds the quoted names of the tables of statistics that can be read:
	// the one that the bare name finds, then the one in the table's schema.
	Stores []string

	// NewStore is the quoted name under which to create one.
	NewStore string
}

// ReadPlace interprets the result of [Statistics.Catalog]. Its columns are the scope,
// database, schema and table, the schemas of the two stores, and that of a new one.
func ReadPlace(d Dialect, result *Result) Place {
	if len(result.Rows) == 0 || len(result.Rows[0]) < 7 {
		return Place{}
	}
	text := func(i int) string { return AsText(result.Rows[0][i]) }
	p := Place{Scope: text(0), Database: text(1), Schema: text(2), Table: text(3), NewStore: Qualified(d, text(6), StatsTable)}
	if text(4) != "" {
		p.Stores = append(p.Stores, Qualified(d, text(4), StatsTable))
	}
	if text(5) != "" && text(5) != text(4) {
		p.Stores = append(p.Stores, Qualified(d, text(5), StatsTable))
	}
	return p
}

// Qualified returns a table's quoted name, ready to be composed. Schema may be "".
func Qualified(d Dialect, schema, table string) string {
	if schema == "" {
		return Verbatim(d.Quote(table))
	}
	return Verbatim(d.Quote(schema) + "." + d.Quote(table))
}

// CreateStoreTable returns the DDL of a store. It takes the engine's types for a digest, a name and the histogram.
func CreateStoreTable(store, digest, name, blob string) string {
	columns := []string{
		"table_key " + digest, "columns_key " + digest, "table_schema " + name, "table_name " + name, "column_names " + name,
		"gathered_ms bigint", "version " + digest, "data " + blob,
	}
	ddl := "CREATE TABLE IF NOT EXISTS " + store + " (\n"
	for _, column := range columns {
		ddl += "  " + column + " NOT NULL,\n"
	}
	return ddl + "  PRIMARY KEY (table_key, columns_key)\n)"
}

// Assignments returns the list that sets each column to its own name between before and after.
func Assignments(columns []string, before, after string) string {
	set := make([]string, len(columns))
	for i, c := range columns {
		set[i] = c + " = " + before + c + after
	}
	return strings.Join(set, ", ")
}

// Numeral spells a double with an exponent, so that engines read it as one.
func Numeral(v float64) string { return strconv.FormatFloat(v, 'e', -1, 64) }

// SampledPosition returns a column's position for a sample, where 15 digits are enough.
func SampledPosition(d Dialect, column string, t Type) string {
	if t.FewDigits {
		return d.Lossless(d.Position(column, t))
	}
	return d.Position(column, t)
}
