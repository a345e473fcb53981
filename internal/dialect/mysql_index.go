package dialect

import "strings"

// IndexCatalog uses SHOW, since MariaDB's information_schema has no column for
// an expression and neither engine's has temporary tables.
func (m mysql) IndexCatalog(_ *Args, schema, table string) string {
	return "SHOW INDEX FROM " + Qualified(m, schema, table)
}

func (mysql) ReadIndexes(result *Result) []Index {
	const name, column, cardinality, method, switched, expression = 2, 4, 6, 10, 13, 14
	var indexes []Index
	for _, row := range result.Rows {
		if len(row) <= method || AsText(row[method]) != "BTREE" {
			continue
		}
		// That column is Visible on MySQL, which has one more, and Ignored on MariaDB.
		if isMySQL := len(row) > expression; len(row) > switched && (AsText(row[switched]) == "YES") != isMySQL {
			continue
		}
		key := Key{Column: AsText(row[column])}
		// An expression's Column_name is NULL, but empty in MySQL 8's temporary tables.
		if key.Column == "" && len(row) > expression {
			key = readKey(indexTokens.FindAllString(AsText(row[expression]), -1))
		}
		rows, _ := AsFloat(row[cardinality])
		indexes = appendKey(indexes, AsText(row[name]), key, rows)
	}
	return indexes
}

// Cell casts to an integer, which MySQL looks up far faster than a double.
func (m mysql) Cell(column string, t Type, axis Axis) string {
	number := func(v float64) string { return decimal(v) + "e0" }
	var position string
	switch {
	case t.Kind.IsNumber() && t.Name != "bit":
		position = column + " + 0e0"
	case t.Kind == Date || t.Kind == Timestamp:
		position = "TO_SECONDS(" + column + ") - 62167219200e0"
	default:
		return ""
	}
	return "(CAST(FLOOR" + axis.coordinate(m, "COALESCE("+position+", "+number(axis.Lo)+")", number) + " AS SIGNED))"
}

// CellIn adds the first cell for dates. It holds those with a zero month or
// day, which have no position and can still match.
func (mysql) CellIn(_ *Args, cell string, t Type, cells []int) string {
	if t.Kind.IsTime() && cells[0] > 1 {
		cells = append([]int{1}, cells...)
	}
	return cell + " IN (" + joinInts(cells) + ")"
}

// PlainKey takes a prefix of what is too long to index whole.
func (mysql) PlainKey(column string, t Type) string {
	switch {
	case t.Reported == "JSON" || t.Reported == "GEOMETRY":
		return ""
	case strings.HasSuffix(t.Reported, "TEXT") || strings.HasSuffix(t.Reported, "BLOB"):
		return column + "(64)"
	}
	return column
}

func (mysql) IndexRoom(a *Args, schema, table string) string {
	return "SELECT table_type = 'VIEW', 0, VERSION() LIKE '%MariaDB%', NULL, 0 FROM information_schema.tables" +
		" WHERE table_schema = COALESCE(NULLIF(" + a.Bind(schema) + ", ''), DATABASE()) AND table_name = " + a.Bind(table)
}

// CreateIndex leaves the server to choose the way that blocks writers least.
func (mysql) CreateIndex(s IndexSpec) (ddl, undo string, blocks bool) {
	return "CREATE INDEX " + s.Name + " ON " + s.inSchema(s.Table) + s.keys(), "", false
}
