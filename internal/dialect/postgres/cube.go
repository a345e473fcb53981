package postgres

import (
	"math"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/relax"
)

// maxDistortion is how far a search's weights may be from a cube's for the
// cube's own order to be worth walking.
const maxDistortion = 1.3

// Offer implements [rewrite.PathProvider].
func (p postgres) Offer(s rewrite.Source, index *dialect.Index) rewrite.Access {
	if index.Cube == "" {
		return s.OfferGrid(index)
	}
	keys, _, bounded := s.ReadKeys(index, p.Coordinate)
	if bounded == 0 || len(keys) < len(index.Keys) {
		return rewrite.Access{}
	}
	box := cubeBox{call: s.Call, keys: keys, schema: dialect.Qualified(p, "", index.Cube)}
	access := rewrite.Access{Index: index.Name, Bounded: bounded, Fragile: true}
	stretch, distortion := box.stretch()
	if stretch > 0 && index.Walkable && bounded == len(s.Call.Measures) && len(s.Call.Hard) == 0 && s.IsAlone() {
		access.Path, access.Stretch = &cubeWalk{box, s.Table, distortion}, stretch
	} else {
		access.Path = box
	}
	return access
}

func (postgres) CubeKey(schema string, coordinates []string) (key, install string) {
	return cubeOf(schema, coordinates), "CREATE EXTENSION IF NOT EXISTS cube SCHEMA " + schema
}

// cubeOf returns the cube of one point, or the box between two corners.
func cubeOf(schema string, corners ...[]string) string {
	arrays := "ARRAY[" + strings.Join(corners[0], ", ")
	if len(corners) > 1 {
		arrays += "], ARRAY[" + strings.Join(corners[1], ", ")
	}
	return schema + ".cube(" + arrays + "])"
}

// A cubeBox is the access path that repeats the box in the coordinates of a cube index.
type cubeBox struct {
	call   *plan.Call
	keys   []rewrite.Key
	schema string // of the cube extension, quoted
}

func (b cubeBox) Restrict(radius float64, terms []string) (where []string, hint string) {
	return append(terms, b.apply("<@", radius)), ""
}

// apply applies one of the extension's operators to a row and the box of the
// given radius. The box is bound as numbers, since a prepared statement builds it
// again for each row, which would be slow if it were parsed from text.
func (b cubeBox) apply(operator string, radius float64) string {
	n, a := len(b.keys), b.call.Args
	coordinates, lo, hi := make([]string, n), make([]string, n), make([]string, n)
	for i, k := range b.keys {
		spans := k.Spans(radius)
		coordinates[i], lo[i], hi[i] = k.SQL, a.BindAs(asDouble, spans[0].Lo), a.BindAs(asDouble, spans[len(spans)-1].Hi)
	}
	return cubeOf(b.schema, coordinates) + " OPERATOR(" + b.schema + "." + operator + ") " + cubeOf(b.schema, lo, hi)
}

// Verify checks that the extension is still there.
func (b cubeBox) Verify(a *dialect.Args) string { return "SELECT 1 WHERE " + b.installed(a) }

func (b cubeBox) installed(a *dialect.Args) string {
	return "pg_catalog.to_regtype(" + a.Bind(b.schema+".cube") + "::text) IS NOT NULL"
}

// stretch compares the search's distance with the cube's. A row's distance is at
// least stretch times that in the cube, and at most distortion times that again.
// Both are 0 if the two distances are too unlike for a walk.
func (b cubeBox) stretch() (stretch, distortion float64) {
	least, most := math.Inf(1), 0.0
	for _, k := range b.keys {
		if k.Measure == nil {
			continue
		}
		if !k.Measure.IsPlainInterval() {
			return 0, 0
		}
		gentlest, steepest := k.Measure.Info().Steepness()
		least, most = min(least, gentlest*k.Binning.Size), max(most, steepest*k.Binning.Size)
	}
	if least > 1e-30 && most < 1e30 && most <= least*maxDistortion {
		return least, most / least
	}
	return 0, 0
}

// A cubeWalk is a cubeBox that can also read the cube nearest first.
type cubeWalk struct {
	cubeBox
	table      *plan.Table
	distortion float64
}

func (w *cubeWalk) Candidates(n int64) int64 {
	return int64(float64(n+max(3, n/8)) * math.Pow(w.distortion, float64(len(w.keys))))
}

// Walk takes the rows in a subquery. With any tie-break after the cube's
// distance in an ORDER BY, PostgreSQL does not use the index's order.
func (w *cubeWalk) Walk(n int64) (distance, among string) {
	operator := [...]string{relax.Euclidean: "<->", relax.Manhattan: "<#>", relax.MaxNorm: "<=>"}[w.call.Query.Norm]
	distance = w.apply(operator, 0)
	return distance, "ctid = ANY(ARRAY(SELECT ctid FROM " + w.call.From + " ORDER BY " + distance + " LIMIT " + strconv.FormatInt(n, 10) + "))"
}

// Verify also checks that the table's rows can still be fetched by ctid.
func (w *cubeWalk) Verify(a *dialect.Args) string {
	schema, table := w.table.Split()
	return "SELECT 1 FROM pg_catalog.pg_class c WHERE " + w.installed(a) +
		" AND c.oid = pg_catalog.to_regclass(" + a.Bind(dialect.Qualified(Dialect, schema, table)) + "::text)" +
		" AND c.relkind IN ('r', 'm') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')"
}
