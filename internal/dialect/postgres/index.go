package postgres

import (
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
)

// whereNamed returns the WHERE clause that picks a table out of relations.
func whereNamed(a *dialect.Args, schema, table string) string {
	where := " WHERE c.relname = " + a.Bind(table) + "::text::name AND "
	if schema == "" {
		return where + "pg_catalog.pg_table_is_visible(c.oid)"
	}
	return where + "n.nspname = " + a.Bind(schema) + "::text::name"
}

// IndexCatalog gives a row for each key of each valid B-tree or cube: the
// index's name, the key's text, the schema of the cube extension, whether rows
// can be fetched again by ctid, the index's size, and whether it is a primary key
// that a search can use.
func (postgres) IndexCatalog(a *dialect.Args, schema, table string) string {
	return "SELECT i.relname::text, pg_catalog.pg_get_indexdef(x.indexrelid, k, true)," +
		" CASE WHEN o.opcname = 'gist_cube_ops' THEN e.nspname::text END," +
		" c.relkind IN ('r', 'm') AND NOT c.relhassubclass AND x.indpred IS NULL AND pg_catalog.has_table_privilege(c.oid, 'SELECT')," +
		" i.reltuples::float8, " + isUsablePrimary + " FROM " + relations + " JOIN pg_catalog.pg_index x ON x.indrelid = c.oid AND x.indisvalid" +
		" JOIN pg_catalog.pg_class i ON i.oid = x.indexrelid JOIN pg_catalog.pg_opclass o ON o.oid = x.indclass[0]" +
		" JOIN pg_catalog.pg_namespace e ON e.oid = o.opcnamespace, pg_catalog.generate_series(1, x.indnkeyatts) k" +
		whereNamed(a, schema, table) +
		" AND (i.relam = 403 OR o.opcname = 'gist_cube_ops' AND k = 1 AND pg_catalog.has_schema_privilege(e.oid, 'USAGE'))" +
		" ORDER BY 1, k"
}

// GINIndexes implements [dialect.ArrayIndexing].
func (postgres) GINIndexes(a *dialect.Args, schema, table, column string) string {
	const gin = "2742" // the access method's OID
	return "SELECT i.relname::text FROM " + relations + " JOIN pg_catalog.pg_index x ON x.indrelid = c.oid AND x.indisvalid" +
		" JOIN pg_catalog.pg_class i ON i.oid = x.indexrelid AND i.relam = " + gin +
		" JOIN pg_catalog.pg_attribute k ON k.attrelid = c.oid AND k.attnum = ANY(x.indkey)" +
		whereNamed(a, schema, table) + " AND k.attname::text = " + a.Bind(column) + "::text ORDER BY 1"
}

func (postgres) ReadIndexes(result *dialect.Result) []dialect.Index {
	var indexes []dialect.Index
	for _, row := range result.Rows {
		name, tokens, cube := dialect.AsText(row[0]), dialect.IndexTokens.FindAllString(dialect.AsText(row[1]), -1), dialect.AsText(row[2])
		rows, _ := dialect.AsFloat(row[4])
		if cube == "" {
			indexes = dialect.AppendKey(indexes, name, dialect.ReadKey(tokens), rows)
			indexes[len(indexes)-1].Primary = dialect.AsBool(row[5])
			continue
		}
		index := dialect.Index{Name: name, Cube: cube, Walkable: dialect.AsBool(row[3]), Rows: rows}
		if open, end := slices.Index(tokens, "["), slices.Index(tokens, "]"); open >= 0 && end > open {
			for _, key := range dialect.SplitKeys(tokens[open+1 : end]) {
				index.Keys = append(index.Keys, dialect.ReadKey(key))
			}
		}
		if len(index.Keys) > 0 && !slices.ContainsFunc(index.Keys, func(k dialect.Key) bool { return k.Binning.IsZero() }) {
			indexes = append(indexes, index)
		}
	}
	return indexes
}

// Coordinate needs no test for NULL, which GREATEST ignores, or for NaN, which
// sorts above every number.
func (p postgres) Coordinate(column string, t dialect.Type, binning dialect.Binning) string {
	var position string
	switch {
	case t.Kind == dialect.Integer || t.Kind == dialect.Float:
		position = column + "::float8"
	case t.Kind == dialect.Decimal && t.Name != "money":
		position = "trunc(least(greatest(" + column + "::numeric, -1e30::float8::numeric), 1e30::float8::numeric), 60)::float8"
	case t.Kind == dialect.Instant:
		position = "date_part('epoch', timezone('UTC', " + column + "))" // unlike the column's own, this is immutable
	case t.Kind.IsTime() && t.Kind != dialect.Duration:
		position = "date_part('epoch', " + column + ")"
	default:
		return ""
	}
	return binning.SQL(p, position, func(v float64) string { return "'" + dialect.PlainNumeral(v) + "'::float8" })
}

func (p postgres) Cell(column string, t dialect.Type, binning dialect.Binning) string {
	coordinate := p.Coordinate(column, t, binning)
	if coordinate == "" {
		return ""
	}
	return "(floor" + coordinate + "::int4)"
}

// CellIn binds one array, so that the text does not depend on the box.
func (postgres) CellIn(a *dialect.Args, cell string, _ dialect.Type, cells []int) string {
	return cell + " = ANY(" + a.Bind("{"+dialect.JoinInts(cells)+"}") + "::text::int4[])"
}

func (postgres) IndexSupport(a *dialect.Args, schema, table string) string {
	const installed = "(SELECT e.nspname::text FROM pg_catalog.pg_extension x JOIN pg_catalog.pg_namespace e" +
		" ON e.oid = x.extnamespace WHERE x.extname = 'cube')"
	return "SELECT c.relkind IN ('v', 'f'), c.relkind = 'p', false, coalesce(" + installed +
		", (SELECT n.nspname::text FROM pg_catalog.pg_available_extensions WHERE name = 'cube' AND c.relpersistence <> 't'" +
		" AND pg_catalog.has_database_privilege(pg_catalog.current_database(), 'CREATE'))), " + installed + " IS NOT NULL" +
		" FROM " + relations + whereNamed(a, schema, table)
}

// CreateIndex cannot be concurrent on a partitioned table.
func (postgres) CreateIndex(s dialect.IndexSpec) dialect.IndexDDL {
	on := s.Name + " ON " + s.InSchema(s.Table)
	if s.IsCube {
		on += " USING gist"
	}
	if s.IsGIN {
		on += " USING gin"
	}
	if s.Partitioned {
		return dialect.IndexDDL{Create: "CREATE INDEX " + on + s.KeyList(), Drop: "DROP INDEX IF EXISTS " + s.InSchema(s.Name), Blocks: true}
	}
	return dialect.IndexDDL{
		Create: "CREATE INDEX CONCURRENTLY " + on + s.KeyList(), Drop: "DROP INDEX CONCURRENTLY IF EXISTS " + s.InSchema(s.Name), Concurrent: true,
	}
}

func (postgres) ViewDefinition(a *dialect.Args, schema, name string) string {
	return "SELECT pg_catalog.pg_get_viewdef(c.oid) FROM " + relations + whereNamed(a, schema, name) + " AND c.relkind = 'v'"
}
