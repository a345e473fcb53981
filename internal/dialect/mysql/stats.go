package mysql

import (
	"encoding/base64"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// foldsTables is true where lower_case_table_names is not 0. It names no
// variable, since ProxySQL stops sharing a connection that has carried an at
// sign. MariaDB runs the first comment. MySQL runs the second, where its catalog
// compares names as that setting says.
const foldsTables = "(0 /*M! + (SELECT variable_value FROM information_schema.global_variables" +
	" WHERE variable_name = 'LOWER_CASE_TABLE_NAMES') */" +
	" /*!80000 + (SELECT count(*) FROM information_schema.schemata WHERE schema_name = 'INFORMATION_SCHEMA') */)"

// Catalog takes the table on trust, since information_schema omits temporary ones.
func (mysql) Catalog(a *dialect.Args, schema, table string) string {
	fold := func(name string) string { return "IF(" + foldsTables + ", LOWER(" + name + "), " + name + ")" }
	store := func(schema string) string {
		return "(SELECT table_schema FROM information_schema.tables WHERE table_schema = " + schema +
			" AND table_name = '" + dialect.StatsTable + "' LIMIT 1)"
	}
	in, beside, home := "DATABASE()", "NULL", "NULL"
	if schema != "" {
		in = a.Bind(schema)
		beside, home = store(in), "IF(DATABASE() IS NULL, "+in+", NULL)"
	}
	return "SELECT CONCAT_WS(' ', QUOTE(DATABASE()), QUOTE(CURRENT_USER()), QUOTE(CURRENT_ROLE())), '', " +
		fold(in) + ", " + fold(a.Bind(table)) + ", " + store("DATABASE()") + ", " + beside + ", " + home
}

func (mysql) Survey(a *dialect.Args, schema, table string) string {
	return "SELECT table_rows, 0, 0, 0 FROM information_schema.tables WHERE table_schema = " + a.Bind(schema) +
		" AND table_name = " + a.Bind(table)
}

func (mysql) Sampled(table string, chance float64, _ bool) string {
	return table + " WHERE RAND() < " + dialect.Numeral(chance)
}

func (mysql) CreateStore(store string) (lock string, ddl []string) {
	return "", []string{dialect.CreateStoreTable(store, "char(32)", "text", "mediumblob") + " ENGINE = InnoDB CHARACTER SET utf8mb4"}
}

// QuoteRole implements [dialect.Roles]. It takes USER or USER@HOST, and also either
// part in quotes, as MySQL's own manual and SHOW GRANTS write them.
func (m mysql) QuoteRole(name string) string {
	user, host, hasHost := name, "", false
	if at := strings.LastIndex(name, "@"); at >= 0 && !isQuoted(name) {
		user, host, hasHost = name[:at], name[at+1:], true
	}
	quote := func(part string) string {
		if isQuoted(part) {
			mark := part[:1]
			part = strings.ReplaceAll(part[1:len(part)-1], mark+mark, mark)
		}
		return m.Quote(part)
	}
	if hasHost {
		return quote(user) + "@" + quote(host)
	}
	return quote(user)
}

// isQuoted reports whether text is one name or string in quotes, with those inside it doubled.
func isQuoted(text string) bool {
	if len(text) < 2 || !strings.ContainsAny(text[:1], "'\"`") || text[len(text)-1] != text[0] {
		return false
	}
	mark := text[:1]
	return !strings.Contains(strings.ReplaceAll(text[1:len(text)-1], mark+mark, ""), mark)
}

// Blob sends text. While a statement with raw bytes in it runs, MySQL fails
// everyone's queries on its process list.
func (mysql) Blob(a *dialect.Args, data []byte) string {
	a.MustBind = true
	return "FROM_BASE64(" + a.Bind(base64.StdEncoding.EncodeToString(data)) + ")"
}

// Upsert uses VALUES, the one spelling that MySQL and MariaDB share.
func (mysql) Upsert(_, columns []string) string {
	return "ON DUPLICATE KEY UPDATE " + dialect.Assignments(columns, "VALUES(", ")")
}

func (mysql) TryLock(key int64) (lock, unlock string) {
	name := "'sauna " + strconv.FormatInt(key, 10) + "'"
	return "SELECT GET_LOCK(" + name + ", 0)", "SELECT RELEASE_LOCK(" + name + ")"
}

func (mysql) LooseLabels(t dialect.Type) bool { return t.Kind == dialect.Text }
