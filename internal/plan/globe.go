package plan

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// onGlobe gives a measure of a distance on the globe its box. It returns any other as it is.
func (c *Call) onGlobe(ctx context.Context, m measure.Measure) (measure.Measure, error) {
	g := m.Info().Globe()
	if g == nil {
		return m, nil
	}
	if g.PostGIS != nil {
		return measure.OnGlobe(m, measure.InPostGIS(c.postGISCall(g, "ST_DWithin")+", ", c.postGISEnd(g)), m.Info().Type.Metres), nil
	}
	centre, srid, ok, err := c.findCentre(ctx, g)
	var vicinity measure.Vicinity
	switch {
	case !ok:
	case len(g.Lat.Parts) > 0:
		vicinity = centre.InColumns(c.Quote(g.Lat), c.Quote(g.Lon))
	default:
		vicinity = centre.InGeometry(c.Quote(g.Place), srid)
	}
	return measure.OnGlobe(m, vicinity, g.Metres), err
}

// postGISCall opens a call of a function on the two shapes, and postGISEnd closes it.
func (st *Statement) postGISCall(g *sqlparse.Globe, function string) string {
	return st.SQL(g.PostGIS.Schema) + function + "(" + st.SQL(g.PostGIS.Shapes)
}

func (st *Statement) postGISEnd(g *sqlparse.Globe) string {
	if g.PostGIS.Spheroid.Empty() {
		return ")"
	}
	return ", " + st.SQL(g.PostGIS.Spheroid) + ")"
}

// Centre returns the centre of a distance, if it is a place that is known without a server.
func (c *Call) Centre(g *sqlparse.Globe) (measure.Centre, bool) {
	return centreOf(g, c.centreValues(g))
}

// centreValues returns the centre's longitude, each of its latitudes, and any SRID.
func (c *Call) centreValues(g *sqlparse.Globe) []measure.Value {
	parsed := slices.Concat(g.X, g.Y)
	if g.SRID != nil {
		parsed = append(parsed, *g.SRID)
	}
	values := make([]measure.Value, len(parsed))
	for i := range parsed {
		values[i] = c.value(&parsed[i])
		values[i].Pending = values[i].Pending || !c.castKeepsNumber(values[i])
	}
	return values
}

func centreOf(g *sqlparse.Globe, values []measure.Value) (measure.Centre, bool) {
	numbers := make([]float64, len(values))
	for i, v := range values {
		n, ok := dialect.AsFloat(v.Data)
		if !ok || v.Pending {
			return measure.Centre{}, false
		}
		numbers[i] = n
	}
	if len(numbers) == 0 || len(slices.Compact(numbers[1:1+len(g.Y)])) > 1 {
		return measure.Centre{}, false
	}
	centre := measure.Centre{Lat: numbers[1], Lon: numbers[0], PerRadian: g.PerRadian}
	return centre, isPlace(centre)
}

func isPlace(c measure.Centre) bool { return math.Abs(c.Lat) <= 90 && math.Abs(c.Lon) <= 360 }

// findCentre has the server work the centre out if need be. It reports false if that is no place.
func (c *Call) findCentre(ctx context.Context, g *sqlparse.Globe) (centre measure.Centre, srid uint32, ok bool, err error) {
	values := c.centreValues(g)
	if !g.Centre.Empty() {
		values = []measure.Value{{SQL: "HEX(" + c.SQL(g.Centre) + ")", Pending: true}}
	}
	var pending []*measure.Value
	for i := range values {
		if values[i].Pending {
			pending = append(pending, &values[i])
		}
	}
	if c.server == nil {
		return centre, 0, false, nil // nothing is boxed
	}
	if err := c.evaluate(ctx, pending); err != nil {
		return centre, 0, false, err
	}
	if !g.Centre.Empty() {
		centre.PerRadian = g.PerRadian
		centre.Lat, centre.Lon, srid, ok = measure.ReadPoint(dialect.AsText(values[0].Data))
		return centre, srid, ok && isPlace(centre), nil
	}
	if g.SRID != nil {
		n, _ := dialect.AsFloat(values[len(values)-1].Data)
		srid = uint32(n)
	}
	centre, ok = centreOf(g, values)
	return centre, srid, ok, nil
}

// probeGeography marks the distances between PostGIS's geographies, which are in
// metres. Those between geometries are in the unit of their coordinates.
func (c *Call) probeGeography(ctx context.Context, lookup dialect.Lookup, types []dialect.Type) error {
	for i := range c.Columns {
		g := c.Columns[i].Globe()
		if g == nil || g.PostGIS == nil {
			continue
		}
		shape := c.typedSQL(c.fromOutside(c.Columns[i].Scope, "COALESCE("+c.SQL(g.PostGIS.Shapes)+")"))
		result, err := c.Args.Query(ctx, c.Dialect, lookup, c.With+"SELECT pg_catalog.pg_typeof((SELECT "+shape+" FROM "+c.noRows()+"))::text")
		if err != nil {
			return fmt.Errorf("sauna: offset %d: looking up the type of the shapes: %w", g.PostGIS.Shapes.Start, err)
		}
		types[i].Metres = len(result.Rows) == 1 && strings.HasSuffix(dialect.AsText(result.Rows[0][0]), "geography")
	}
	return nil
}

// blameMath explains the failure of a great-circle formula on an engine that was built without math
// functions. It returns nil for any other failure.
func (c *Call) blameMath(err error) error {
	for i := range c.Columns {
		if column := &c.Columns[i]; column.Globe() != nil && c.Dialect.Classify(err) == dialect.NoSuchFunction {
			return fmt.Errorf("sauna: offset %d: the distance %s needs SQLite's math functions, which this build lacks: "+
				"build mattn/go-sqlite3 with -tags sqlite_math_functions, or use modernc.org/sqlite: %w", column.Expr.Start, column.Title, err)
		}
	}
	return nil
}
