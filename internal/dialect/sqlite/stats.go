package sqlite

import (
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// Catalog resolves a bare name as SQLite does: temp, main, then as attached.
func (sqlite) Catalog(a *dialect.Args, schema, table string) string {
	const file = "(SELECT file FROM pragma_database_list WHERE name = 'main')"
	name, in := a.Bind(table), a.Bind(schema)
	return "SELECT CASE WHEN " + file + " <> '' THEN (SELECT group_concat(quote(name) || quote(file)) FROM pragma_database_list) END, " +
		"coalesce(nullif(t.file, ''), " + file + "), lower(t.schema), lower(t.name), " +
		"(SELECT 'main' FROM pragma_table_info('" + dialect.StatsTable + "', 'main') LIMIT 1), NULL, 'main' " +
		"FROM (SELECT 1) LEFT JOIN (SELECT l.schema, l.name, d.file FROM pragma_table_list(" + name + ") l " +
		"JOIN pragma_database_list d ON d.name = l.schema WHERE " + in + " = '' OR lower(l.schema) = lower(" + in + ") " +
		"ORDER BY l.schema <> 'temp', d.seq LIMIT 1) t"
}

// Survey is "" because count(*) is cheap.
func (sqlite) Survey(*dialect.Args, string, string) string { return "" }

func (sqlite) Sampled(table string, chance float64, _ bool) string {
	const span = 1 << 40
	return table + " WHERE (random() & " + strconv.FormatInt(span-1, 10) + ") < " + strconv.FormatInt(int64(chance*span), 10)
}

func (sqlite) CreateStore(store string) (lock string, ddl []string) {
	return "", []string{dialect.CreateStoreTable(store, "text", "text", "blob")}
}

func (sqlite) TryLock(int64) (lock, unlock string) { return "", "" }
func (sqlite) LooseLabels(dialect.Type) bool       { return false }
