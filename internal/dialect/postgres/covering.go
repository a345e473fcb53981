package postgres

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/rewrite"
)

const (
	// A read of fewer index entries than workersCost goes without parallel workers, which are slow to start.
	workersCost = 50_000

	// noWorkers is a condition that always holds, and is evaluated once for a scan. PostgreSQL
	// marks pg_backend_pid PARALLEL RESTRICTED, so it gives that scan no parallel workers.
	noWorkers = "pg_catalog.pg_backend_pid() IS NOT NULL"
)

// OfferCovering implements [rewrite.CoveringProvider].
func (postgres) OfferCovering(c *rewrite.Covering) rewrite.Access {
	if len(c.Primary) != 1 {
		return rewrite.Access{}
	}
	return rewrite.Access{Path: keySubquery{Covering: c}}
}

// A keySubquery is the access path that finds the primary keys of the near rows by
// index-only scans, and fetches only those rows.
type keySubquery struct {
	*rewrite.Covering

	// first, if not 0, is how many rows of each scan the ranking can need.
	first int64
}

// Shortlist implements [rewrite.Shortlister]. Thousands of rows may tie with the last of a list.
func (k keySubquery) Shortlist(n int64) rewrite.AccessPath {
	k.first = n
	return k
}

// Restrict tests the fetched rows again, inside a CASE that does not sway the planner.
// It has a scan for each slice, since one with an OR would fetch every row.
func (k keySubquery) Restrict(radius float64, terms []string) (where []string, hint string) {
	if radius >= measure.MaxTerm/2 {
		return terms, ""
	}
	reading, key := k.Read(radius), dialect.Qualified(Dialect, "", k.Primary[0].Column)
	var scans []string
	order := ""
	if k.first > 0 {
		order = k.Order(radius)
	}
	scan := func(conditions []string, ranked bool) {
		if ranked && reading.Near != "" {
			conditions = append(slices.Clip(conditions), reading.Near)
		}
		if reading.Cost < workersCost {
			conditions = append(slices.Clip(conditions), noWorkers)
		}
		sql := "SELECT " + key + " FROM " + k.Call.From + " WHERE " + strings.Join(conditions, " AND ")
		if ranked && order != "" {
			sql = "(" + sql + " ORDER BY " + order + " LIMIT " + strconv.FormatInt(k.first, 10) + ")"
		}
		scans = append(scans, sql)
	}
	for _, s := range reading.Slices {
		scan(slices.Concat(k.Call.Hard, []string{s.Terms()}, s.Others), !s.Rare)
	}
	if len(scans) == 0 {
		scan(terms, true)
	}
	return []string{
		"CASE WHEN " + strings.Join(terms, " AND ") + " THEN true END",
		key + " = ANY(ARRAY(" + strings.Join(scans, " UNION ALL ") + "))",
	}, ""
}

// Verify checks that the primary key is still there, and may be read.
func (k keySubquery) Verify(a *dialect.Args) string {
	schema, table := k.Table.Split()
	return "SELECT 1 FROM " + relations + " JOIN pg_catalog.pg_index x ON x.indrelid = c.oid" +
		" JOIN pg_catalog.pg_attribute k ON k.attrelid = c.oid AND k.attnum = x.indkey[0]" +
		whereNamed(a, schema, table) + " AND k.attname::text = " + a.Bind(k.Primary[0].Column) + "::text AND " + isUsablePrimary
}

// isUsablePrimary is true if the index x is the primary key of c, which the role may
// read, and by which a keySubquery can find every row.
const isUsablePrimary = "x.indisprimary AND (c.relkind = 'p' OR NOT c.relhassubclass) AND pg_catalog.has_table_privilege(c.oid, 'SELECT')" +
	" AND EXISTS (SELECT FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid" +
	" WHERE a.attrelid = c.oid AND a.attnum = x.indkey[0] AND t.typcategory IN ('N', 'S', 'U', 'D'))"
