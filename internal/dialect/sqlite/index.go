package sqlite

import (
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
)

func (s sqlite) IndexCatalog(a *dialect.Args, schema, table string) string {
	return "SELECT name, sql FROM " + dialect.Qualified(s, schema, "sqlite_master") +
		" WHERE type = 'index' AND sql IS NOT NULL AND tbl_name = " + a.Bind(table) + " COLLATE NOCASE ORDER BY name"
}

func (sqlite) ReadIndexes(result *dialect.Result) []dialect.Index {
	var indexes []dialect.Index
	for _, row := range result.Rows {
		tokens := dialect.IndexTokens.FindAllString(dialect.AsText(row[1]), -1)
		open, end := slices.Index(tokens, "("), len(tokens)-1
		if partial := slices.IndexFunc(tokens, func(t string) bool { return strings.EqualFold(t, "where") }); partial >= 0 {
			end = partial - 1
		}
		if open < 0 || open >= end {
			continue
		}
		for _, key := range dialect.SplitKeys(tokens[open+1 : end]) {
			indexes = dialect.AppendKey(indexes, dialect.AsText(row[0]), dialect.ReadKey(key), 0)
		}
	}
	return indexes
}

// Cell clamps the stored value before any arithmetic, so that text lands in
// the last cell as it sorts after every number.
func (s sqlite) Cell(column string, t dialect.Type, binning dialect.Binning) string {
	if !t.Kind.IsNumber() {
		return ""
	}
	number := func(v float64) string { return dialect.PlainNumeral(v) + "e0" }
	return "(CAST(" + binning.SQL(s, "coalesce("+column+", "+number(binning.Lo)+")", number) + " AS INTEGER))"
}

func (sqlite) CellIn(_ *dialect.Args, cell string, _ dialect.Type, cells []int) string {
	return cell + " IN (" + dialect.JoinInts(cells) + ")"
}

func (s sqlite) IndexSupport(a *dialect.Args, schema, table string) string {
	return "SELECT type = 'view', 0, 0, NULL, 0 FROM " + dialect.Qualified(s, schema, "sqlite_master") +
		" WHERE name = " + a.Bind(table) + " COLLATE NOCASE"
}

func (sqlite) CreateIndex(s dialect.IndexSpec) dialect.IndexDDL {
	name := s.InSchema(s.Name)
	return dialect.IndexDDL{Create: "CREATE INDEX " + name + " ON " + s.Table + s.KeyList(), Drop: "DROP INDEX IF EXISTS " + name, Blocks: true}
}

func (s sqlite) ViewDefinition(a *dialect.Args, schema, name string) string {
	return "SELECT sql FROM " + dialect.Qualified(s, schema, "sqlite_master") + " WHERE type = 'view' AND name = " + a.Bind(name) + " COLLATE NOCASE"
}
