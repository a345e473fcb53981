package dialect

import (
	"slices"
	"strings"
)

// postgresNamed returns the WHERE clause that picks a table out of postgresRelations.
func postgresNamed(a *Args, schema, table string) string {
	where := " WHERE c.relname = " + a.Bind(table) + "::text::name AND "
	if schema == "" {
		return where + "pg_catalog.pg_table_is_visible(c.oid)"
	}
	return where + "n.nspname = " + a.Bind(schema) + "::text::name"
}

// IndexCatalog gives a row for each key of each valid B-tree or cube: the
// index's name, the key's text, the schema of the cube extension, whether rows
// can be fetched again by ctid, and the index's size.
func (postgres) IndexCatalog(a *Args, schema, table string) string {
	return "SELECT i.relname::text, pg_catalog.pg_get_indexdef(x.indexrelid, k, true)," +
		" CASE WHEN o.opcname = 'gist_cube_ops' THEN e.nspname::text END," +
		" c.relkind IN ('r', 'm') AND NOT c.relhassubclass AND x.indpred IS NULL AND pg_catalog.has_table_privilege(c.oid, 'SELECT')," +
		" i.reltuples::float8 FROM " + postgresRelations + " JOIN pg_catalog.pg_index x ON x.indrelid = c.oid AND x.indisvalid" +
		" JOIN pg_catalog.pg_class i ON i.oid = x.indexrelid JOIN pg_catalog.pg_opclass o ON o.oid = x.indclass[0]" +
		" JOIN pg_catalog.pg_namespace e ON e.oid = o.opcnamespace, pg_catalog.generate_series(1, x.indnkeyatts) k" +
		postgresNamed(a, schema, table) +
		" AND (i.relam = 403 OR o.opcname = 'gist_cube_ops' AND k = 1 AND pg_catalog.has_schema_privilege(e.oid, 'USAGE'))" +
		" ORDER BY 1, k"
}

func (postgres) ReadIndexes(result *Result) []Index {
	var indexes []Index
	for _, row := range result.Rows {
		name, tokens, cube := AsText(row[0]), indexTokens.FindAllString(AsText(row[1]), -1), AsText(row[2])
		rows, _ := AsFloat(row[4])
		if cube == "" {
			indexes = appendKey(indexes, name, readKey(tokens), rows)
			continue
		}
		index := Index{Name: name, Cube: cube, Walkable: AsBool(row[3]), Rows: rows}
		if open, end := slices.Index(tokens, "["), slices.Index(tokens, "]"); open >= 0 && end > open {
			for _, key := range splitKeys(tokens[open+1 : end]) {
				index.Keys = append(index.Keys, readKey(key))
			}
		}
		if len(index.Keys) > 0 && !slices.ContainsFunc(index.Keys, func(k Key) bool { return k.Axis.IsZero() }) {
			indexes = append(indexes, index)
		}
	}
	return indexes
}

// CubeCoordinate returns a column's coordinate on the axis, for PostgreSQL, or
// "" if that cannot be indexed. GREATEST passes over NULL, and NaN is above all.
func CubeCoordinate(column string, t Type, axis Axis) string {
	var position string
	switch {
	case t.Kind == Integer || t.Kind == Float:
		position = column + "::float8"
	case t.Kind == Decimal && t.Name != "money":
		position = "trunc(least(greatest(" + column + "::numeric, -1e30::float8::numeric), 1e30::float8::numeric), 60)::float8"
	case t.Kind == Instant:
		position = "date_part('epoch', timezone('UTC', " + column + "))" // unlike the column's own, this is immutable
	case t.Kind.IsTime() && t.Kind != Duration:
		position = "date_part('epoch', " + column + ")"
	default:
		return ""
	}
	return axis.coordinate(Postgres, position, func(v float64) string { return "'" + decimal(v) + "'::float8" })
}

func (postgres) Cell(column string, t Type, axis Axis) string {
	coordinate := CubeCoordinate(column, t, axis)
	if coordinate == "" {
		return ""
	}
	return "(floor" + coordinate + "::int4)"
}

// CellIn binds one array, so that the text does not depend on the box.
func (postgres) CellIn(a *Args, cell string, _ Type, cells []int) string {
	return cell + " = ANY(" + a.Bind("{"+joinInts(cells)+"}") + "::text::int4[])"
}

func (postgres) PlainKey(column string, _ Type) string { return column }

func (postgres) IndexRoom(a *Args, schema, table string) string {
	const installed = "(SELECT e.nspname::text FROM pg_catalog.pg_extension x JOIN pg_catalog.pg_namespace e" +
		" ON e.oid = x.extnamespace WHERE x.extname = 'cube')"
	return "SELECT c.relkind IN ('v', 'f'), c.relkind = 'p', false, coalesce(" + installed +
		", (SELECT n.nspname::text FROM pg_catalog.pg_available_extensions WHERE name = 'cube' AND c.relpersistence <> 't'" +
		" AND pg_catalog.has_database_privilege(pg_catalog.current_database(), 'CREATE'))), " + installed + " IS NOT NULL" +
		" FROM " + postgresRelations + postgresNamed(a, schema, table)
}

// CreateIndex cannot be concurrent on a partitioned table.
func (postgres) CreateIndex(s IndexSpec) (ddl, undo string, blocks bool) {
	on := s.Name + " ON " + s.inSchema(s.Table)
	if s.IsCube {
		on += " USING gist"
	}
	if s.Partitioned {
		return "CREATE INDEX " + on + s.keys(), "", true
	}
	return "CREATE INDEX CONCURRENTLY " + on + s.keys(), "DROP INDEX CONCURRENTLY IF EXISTS " + s.inSchema(s.Name), false
}

// A Cube writes the SQL of PostgreSQL's cube extension, given its quoted schema.
type Cube string

// Of returns the point that has the given coordinates.
func (c Cube) Of(coordinates []string) string {
	return string(c) + ".cube(ARRAY[" + strings.Join(coordinates, ", ") + "])"
}

// Box binds the box between two corners. A prepared statement builds it again
// for each row, which would be slow if it were parsed from text.
func (c Cube) Box(a *Args, lo, hi []float64) string {
	corner := func(values []float64) string {
		bound := make([]string, len(values))
		for i, v := range values {
			bound[i] = Postgres.Double(a, v)
		}
		return "ARRAY[" + strings.Join(bound, ", ") + "]"
	}
	return string(c) + ".cube(" + corner(lo) + ", " + corner(hi) + ")"
}

// Operator returns one of the extension's operators, whatever the search path.
func (c Cube) Operator(symbol string) string { return " OPERATOR(" + string(c) + "." + symbol + ") " }

// Exists returns a statement that has a row if the extension is still there
// and, given a table's quoted name, if its rows can still be fetched by ctid.
func (c Cube) Exists(a *Args, walked string) string {
	where := " WHERE pg_catalog.to_regtype(" + a.Bind(string(c)+".cube") + "::text) IS NOT NULL"
	if walked == "" {
		return "SELECT 1" + where
	}
	return "SELECT 1 FROM pg_catalog.pg_class c" + where + " AND c.oid = pg_catalog.to_regclass(" + a.Bind(walked) + "::text)" +
		" AND c.relkind IN ('r', 'm') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')"
}
