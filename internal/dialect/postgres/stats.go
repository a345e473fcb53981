package postgres

import (
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
)

const relations = "pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace"

// readableStores finds a table of statistics that can be read without an error,
// which would end the caller's transaction. A policy might raise one.
const readableStores = "SELECT n.nspname::text FROM " + relations +
	" WHERE c.relname = '" + dialect.StatsTable + "' AND c.relkind IN ('r', 'p')" +
	" AND pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')" +
	" AND NOT pg_catalog.row_security_active(c.oid) AND (c.relpersistence = 'p' OR NOT pg_catalog.pg_is_in_recovery())" +
	" AND 5 = (SELECT count(*) FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND (attname = 'data'" +
	" OR attname IN ('table_key', 'columns_key', 'version') AND atttypid = 25 OR attname = 'gathered_ms' AND atttypid = 20))"

// Catalog avoids to_regclass, which fails on a schema that the role may not use.
func (postgres) Catalog(a *dialect.Args, schema, table string) string {
	where := "pg_catalog.pg_table_is_visible(c.oid)"
	if schema != "" {
		where = "n.nspname = " + a.Bind(schema) + "::text::name"
	}
	return "SELECT ROW(pg_catalog.current_database(), current_user, pg_catalog.current_schemas(true))::text," +
		" pg_catalog.current_database()::text, t.nspname::text, t.relname::text," +
		" (" + readableStores + " AND pg_catalog.pg_table_is_visible(c.oid) LIMIT 1)," +
		" (" + readableStores + " AND n.nspname = t.nspname), ''" +
		" FROM (SELECT 1) one LEFT JOIN (SELECT n.nspname, c.relname FROM " + relations +
		" WHERE c.relname = " + a.Bind(table) + "::text::name AND " + where + ") t ON true"
}

// Survey scales the planner's count by how the table has grown since.
func (postgres) Survey(a *dialect.Args, schema, table string) string {
	return "SELECT CASE WHEN c.relkind IN ('r', 'm') AND c.relpages > 0 AND NOT c.relhassubclass" +
		" THEN c.reltuples::float8 / c.relpages * pg_catalog.pg_relation_size(c.oid) / pg_catalog.current_setting('block_size')::int END," +
		" c.relkind IN ('r', 'm', 'p'), pg_catalog.row_security_active(c.oid), c.relrowsecurity FROM " + relations +
		" WHERE n.nspname = " + a.Bind(schema) + "::text::name AND c.relname = " + a.Bind(table) + "::text::name"
}

func (postgres) Sampled(table string, chance float64, isTable bool) string {
	if isTable {
		return table + " TABLESAMPLE BERNOULLI (" + dialect.Numeral(100*chance) + ")"
	}
	return table + " WHERE pg_catalog.random() < " + dialect.Numeral(chance)
}

// CreateStore takes a lock, since IF NOT EXISTS can fail when two run at once.
// It turns compression off, so that reading a piece of a histogram costs only
// that piece.
func (postgres) CreateStore(store string) (lock string, ddl []string) {
	const key = "32476775102837857"
	return "SELECT pg_catalog.pg_advisory_xact_lock(" + key + ")", []string{
		dialect.CreateStoreTable(store, "text", "text", "bytea"),
		"ALTER TABLE " + store + " ALTER data SET STORAGE EXTERNAL",
	}
}

// QuoteRole implements [dialect.Roles].
func (p postgres) QuoteRole(name string) string { return p.Quote(name) }

// TryLock locks for the transaction, which also works through a pooler.
func (postgres) TryLock(key int64) (lock, unlock string) {
	return "SELECT pg_catalog.pg_try_advisory_xact_lock(" + strconv.FormatInt(key, 10) + ")", ""
}

// LooseLabels takes an extension's text type for citext.
func (postgres) LooseLabels(t dialect.Type) bool {
	return t.Kind == dialect.Text && (t.Name == "bpchar" || t.Name == "")
}
