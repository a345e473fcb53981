package dialect

import (
	"slices"
	"strings"
)

func (s sqlite) IndexCatalog(a *Args, schema, table string) string {
	return "SELECT name, sql FROM " + Qualified(s, schema, "sqlite_master") +
		" WHERE type = 'index' AND sql IS NOT NULL AND tbl_name = " + a.Bind(table) + " COLLATE NOCASE ORDER BY name"
}

func (sqlite) ReadIndexes(result *Result) []Index {
	var indexes []Index
	for _, row := range result.Rows {
		tokens := indexTokens.FindAllString(AsText(row[1]), -1)
		open, end := slices.Index(tokens, "("), len(tokens)-1
		if partial := slices.IndexFunc(tokens, func(t string) bool { return strings.EqualFold(t, "where") }); partial >= 0 {
			end = partial - 1
		}
		if open < 0 || open >= end {
			continue
		}
		for _, key := range splitKeys(tokens[open+1 : end]) {
			indexes = appendKey(indexes, AsText(row[0]), readKey(key), 0)
		}
	}
	return indexes
}

// Cell clamps the stored value before any arithmetic, so that text lands in
// the last cell as it sorts after every number.
func (s sqlite) Cell(column string, t Type, axis Axis) string {
	if !t.Kind.IsNumber() {
		return ""
	}
	number := func(v float64) string { return decimal(v) + "e0" }
	return "(CAST(" + axis.coordinate(s, "coalesce("+column+", "+number(axis.Lo)+")", number) + " AS INTEGER))"
}

func (sqlite) CellIn(_ *Args, cell string, _ Type, cells []int) string {
	return cell + " IN (" + joinInts(cells) + ")"
}

func (sqlite) PlainKey(column string, _ Type) string { return column }

func (s sqlite) IndexRoom(a *Args, schema, table string) string {
	return "SELECT type = 'view', 0, 0, NULL, 0 FROM " + Qualified(s, schema, "sqlite_master") +
		" WHERE name = " + a.Bind(table) + " COLLATE NOCASE"
}

func (sqlite) CreateIndex(s IndexSpec) (ddl, undo string, blocks bool) {
	return "CREATE INDEX " + s.inSchema(s.Name) + " ON " + s.Table + s.keys(), "", true
}
