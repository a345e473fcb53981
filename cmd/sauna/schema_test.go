package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestSchema(t *testing.T) {
	sauna(t, "schema", "postgres", "--refresh-role", "jobs", "--search-role", `a"; b`, "--search-role", "jobs").prints(t, `
-- Sauna's statistics. They hold samples of real rows, which no row-level security protects.
CREATE TABLE IF NOT EXISTS sauna_stats (
  table_key text NOT NULL,
  columns_key text NOT NULL,
  table_schema text NOT NULL,
  table_name text NOT NULL,
  column_names text NOT NULL,
  gathered_ms bigint NOT NULL,
  version text NOT NULL,
  data bytea NOT NULL,
  PRIMARY KEY (table_key, columns_key)
);
ALTER TABLE sauna_stats ALTER data SET STORAGE EXTERNAL;
GRANT SELECT, INSERT, UPDATE ON sauna_stats TO "jobs";
GRANT SELECT ON sauna_stats TO "a""; b";
`)
	contains(t, sauna(t, "schema", "mysql", "--search-role", "`app`@`%`", "--search-role", "'a@b'", "--search-role", `"o""b"@c`).succeeds(t).stdout,
		"TO `app`@`%`;", "TO `a@b`;", "TO `o\"b`@`c`;")
	contains(t, sauna(t, "schema", "MariaDB", "--search-role", "'app'@'10.%'", "--search-role", "web@localhost").succeeds(t).stdout,
		"-- A role that refreshes needs: GRANT SELECT, INSERT, UPDATE ON sauna_stats TO <role>\n", "TO `app`@`10.%`;", "TO `web`@`localhost`;")
}

func TestARefreshTakesThePrintedTable(t *testing.T) {
	eachEngine(t, func(t *testing.T, d *testdb.Database) {
		ddl := strings.Split(sauna(t, "schema", d.Target.Engine).succeeds(t).stdout, ";\n")
		d.Exec(t, ddl[:len(ddl)-1]...)
		sauna(t, "refresh", d.URL, "--table", "items", "--columns", "price").succeeds(t)
		contains(t, sauna(t, "stats", d.URL).succeeds(t).stdout, "items")
	})
}

func TestMigrationFlagsAreChecked(t *testing.T) {
	const search = "SELECT /* sauna relax(price) */ id FROM items WHERE price <= 400"
	url := sqliteItems(t).URL
	for message, args := range map[string][]string{
		"schema takes one ENGINE":        {"schema"},
		"postgres, mysql, mariadb or":    {"schema", "oracle"},
		"a URL must follow":              {"schema", url},
		"sqlite has no roles":            {"schema", "sqlite", "--search-role", "app"},
		"must not be empty":              {"schema", "mysql", "--search-role", ""},
		"a control character":            {"schema", "mysql", "--refresh-role", "a\nb"},
		"--format takes sql, goose":      {"schema", "mysql", "--format", "flyway"},
		"--dir needs --format":           {"schema", "mysql", "--dir", t.TempDir()},
		"golang-migrate needs --dir":     {"advise", url, search, "--format", "golang-migrate"},
		"--apply does not go with a mig": {"advise", url, search, "--format", "goose", "--apply"},
	} {
		sauna(t, args...).fails(t, 2, message)
	}
	sauna(t, "schema", "mysql", "--format", "goose", "--dir", writeFile(t, "file", "")).fails(t, 1, "writing the migrations")
}

func TestAdviceIsWrittenOnce(t *testing.T) {
	d, dir := sqliteItems(t), filepath.Join(t.TempDir(), "migrations")
	args := []string{"advise", d.URL, "SELECT /* sauna relax(price) */ id FROM items WHERE price <= 400", "--format", "goose"}
	printed := sauna(t, args...).succeeds(t).stdout
	contains(t, printed, "-- +goose Up\n-- Warning: Writers wait", "\nCREATE INDEX ", "-- +goose Down\nDROP INDEX ")

	path := strings.TrimSpace(sauna(t, append(args, "--dir", dir)...).succeeds(t).stdout)
	if text, err := os.ReadFile(path); string(text) != printed {
		t.Errorf("%s holds %q, %v; want what is printed", path, text, err)
	}
	contains(t, sauna(t, append(args, "--dir", dir)...).prints(t, "").stderr, path+" is there already")

	d.Exec(t, "CREATE INDEX by_price ON items (price)")
	contains(t, sauna(t, args...).succeeds(t).stdout, "-- +goose Up\n", "-- Nothing to create", "\n\n-- +goose Down\n")
	contains(t, sauna(t, append(args, "--dir", dir)...).prints(t, "").stderr, "Nothing to create")
}
