package search

import (
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// holdsPlace reports whether a table may have the place of a distance that the search measures.
func (s *search) holdsPlace(t *plan.Table) bool {
	return slices.ContainsFunc(s.call.Measures, func(m measure.Measure) bool {
		g := m.Info().Globe()
		return g != nil && slices.ContainsFunc(g.Columns(), t.MayHold)
	})
}

// rowTime guesses how long ranking one row takes. Trigonometry makes that several times the usual.
func (s *search) rowTime() time.Duration {
	const trigonometry = 5
	if slices.ContainsFunc(s.call.Measures, func(m measure.Measure) bool { return m.Info().Globe() != nil }) {
		return trigonometry * s.dialect.Traits().RowTime
	}
	return s.dialect.Traits().RowTime
}

// addDistance works out a distance from the candidates' latitudes and longitudes,
// and appends it to each row. It returns its place, or -1 if they lack those.
func (c *candidates) addDistance(call *plan.Call, g *sqlparse.Globe) int {
	centre, known := call.Centre(g)
	if !known || len(g.Lat.Parts) == 0 {
		return -1
	}
	placeOf := func(column sqlparse.Name) int { return columnIndex(c.names, column.Parts[len(column.Parts)-1].Text) }
	latAt, lonAt := placeOf(g.Lat), placeOf(g.Lon)
	if latAt < 0 || lonAt < 0 {
		return -1
	}
	for i, row := range c.rows {
		c.rows[i] = append(slices.Clip(row), nil)
		lat, hasLat := dialect.AsFloat(measure.Inspect(row[latAt]))
		lon, hasLon := dialect.AsFloat(measure.Inspect(row[lonAt]))
		if hasLat && hasLon {
			c.rows[i][len(row)] = centre.DistanceTo(lat, lon)
		}
	}
	c.declared = append(c.declared, "DOUBLE")
	return len(c.declared) - 1
}
