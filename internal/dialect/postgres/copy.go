package postgres

import (
	"database/sql/driver"
	"math"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

func (postgres) Identity(a *dialect.Args, schema, table string) string {
	return "SELECT c.oid::text, c.relfilenode::text FROM " + relations + whereNamed(a, schema, table)
}

func (postgres) LeadsIndex(a *dialect.Args, schema, table, column string) string {
	const btree = "403" // the access method's OID
	return "SELECT 1 FROM " + relations + " JOIN pg_catalog.pg_index x ON x.indrelid = c.oid AND x.indisvalid AND x.indpred IS NULL" +
		" JOIN pg_catalog.pg_class i ON i.oid = x.indexrelid AND i.relam = " + btree +
		" JOIN pg_catalog.pg_attribute k ON k.attrelid = c.oid AND k.attnum = x.indkey[0]" +
		whereNamed(a, schema, table) + " AND k.attname::text = " + a.Bind(column) + "::text"
}

func (postgres) AddStamp(table, column string) string {
	return "ALTER TABLE " + table + " ADD " + column + " timestamptz DEFAULT now()"
}

// Key gives text, since an array of any type can be read from that.
func (p postgres) Key(column string) string { return p.Spelling(column) }

var elementEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// Among binds one array, so that the text does not depend on the keys.
func (postgres) Among(a *dialect.Args, column string, keys []driver.Value) string {
	array := append(make([]byte, 0, 8*len(keys)), '{')
	for i, key := range keys {
		if i > 0 {
			array = append(array, ',')
		}
		if n, ok := key.(int64); ok {
			array = strconv.AppendInt(array, n, 10)
		} else {
			array = append(array, `"`+elementEscaper.Replace(dialect.AsText(key))+`"`...)
		}
	}
	return column + " = ANY(" + a.Bind(string(array)+"}") + ")"
}

func (p postgres) Since(a *dialect.Args, column string, t dialect.Type, position float64) string {
	return p.Range(a, column, t, position, math.Inf(1))
}

// Pin divides by zero if a test fails. The name is looked up as the statement is parsed.
// A transaction may have begun before its connection was handed to Sauna, so the server
// is asked for its age.
func (p postgres) Pin(a *dialect.Args, t dialect.PinnedTable, column string) (pinned, condition string) {
	name := "E'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(t.Written) + "'"
	test := name + "::pg_catalog.regclass::pg_catalog.oid = '" + t.Identity + "'"
	if t.Age > 0 {
		test += " AND date_part('epoch', pg_catalog.statement_timestamp() - pg_catalog.now()) <= " + p.Double(a, t.Age.Seconds())
	}
	return t.Qualifier + "." + column, "1 / (" + test + ")::int = 1"
}

func (p postgres) Bytes(column string) string { return p.Spelling(column) + ` COLLATE "C"` }
