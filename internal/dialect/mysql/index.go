package mysql

import (
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// IndexCatalog uses SHOW, since MariaDB's information_schema has no column for
// an expression and neither engine's has temporary tables.
func (m mysql) IndexCatalog(_ *dialect.Args, schema, table string) string {
	return "SHOW INDEX FROM " + dialect.Qualified(m, schema, table)
}

func (mysql) ReadIndexes(result *dialect.Result) []dialect.Index {
	const name, column, cardinality, method, switched, expression = 2, 4, 6, 10, 13, 14
	var indexes []dialect.Index
	for _, row := range result.Rows {
		if len(row) <= method || dialect.AsText(row[method]) != "BTREE" && dialect.AsText(row[method]) != "SPATIAL" {
			continue
		}
		// That column is Visible on MySQL, which has one more, and Ignored on MariaDB.
		if isMySQL := len(row) > expression; len(row) > switched && (dialect.AsText(row[switched]) == "YES") != isMySQL {
			continue
		}
		key := dialect.Key{Column: dialect.AsText(row[column])}
		// An expression's Column_name is NULL, but empty in MySQL 8's temporary tables.
		if key.Column == "" && len(row) > expression {
			key = dialect.ReadKey(dialect.IndexTokens.FindAllString(dialect.AsText(row[expression]), -1))
		}
		rows, _ := dialect.AsFloat(row[cardinality])
		indexes = dialect.AppendKey(indexes, dialect.AsText(row[name]), key, rows)
		indexes[len(indexes)-1].Primary = dialect.AsText(row[name]) == "PRIMARY"
	}
	return indexes
}

// Cell casts to an integer, which MySQL looks up far faster than a double.
func (m mysql) Cell(column string, t dialect.Type, binning dialect.Binning) string {
	number := func(v float64) string { return dialect.PlainNumeral(v) + "e0" }
	var position string
	switch {
	case t.Kind.IsNumber() && t.Name != "bit":
		position = column + " + 0e0"
	case t.Kind == dialect.Date || t.Kind == dialect.Timestamp:
		position = "TO_SECONDS(" + column + ") - 62167219200e0"
	default:
		return ""
	}
	return "(CAST(FLOOR" + binning.SQL(m, "COALESCE("+position+", "+number(binning.Lo)+")", number) + " AS SIGNED))"
}

// CellIn adds the first cell for dates. It holds those with a zero month or
// day, which have no position and can still match.
func (mysql) CellIn(_ *dialect.Args, cell string, t dialect.Type, cells []int) string {
	if t.Kind.IsTime() && cells[0] > 1 {
		cells = append([]int{1}, cells...)
	}
	return cell + " IN (" + dialect.JoinInts(cells) + ")"
}

// PlainKey takes a prefix of what is too long to index whole.
func (mysql) PlainKey(column string, t dialect.Type) string {
	switch {
	case t.Reported == "JSON" || t.Reported == "GEOMETRY":
		return ""
	case strings.HasSuffix(t.Reported, "TEXT") || strings.HasSuffix(t.Reported, "BLOB"):
		return column + "(64)"
	}
	return column
}

func (mysql) IndexSupport(a *dialect.Args, schema, table string) string {
	return "SELECT table_type = 'VIEW', 0, VERSION() LIKE '%MariaDB%', NULL, 0 FROM information_schema.tables" +
		" WHERE table_schema = COALESCE(NULLIF(" + a.Bind(schema) + ", ''), DATABASE()) AND table_name = " + a.Bind(table)
}

// CreateIndex leaves the server to choose the way that blocks writers least.
func (mysql) CreateIndex(s dialect.IndexSpec) dialect.IndexDDL {
	on := s.Name + " ON " + s.InSchema(s.Table)
	return dialect.IndexDDL{Create: "CREATE INDEX " + on + s.KeyList(), Drop: "DROP INDEX " + on}
}

// ViewDefinition gives an empty one to a user who lacks the privilege SHOW VIEW.
func (mysql) ViewDefinition(a *dialect.Args, schema, name string) string {
	return "SELECT view_definition FROM information_schema.views" +
		" WHERE table_schema = COALESCE(NULLIF(" + a.Bind(schema) + ", ''), DATABASE()) AND table_name = " + a.Bind(name)
}
