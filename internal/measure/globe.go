package measure

import (
	"math"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// A Vicinity writes a condition that an index can serve, and that holds for every
// place within a distance of a centre. The distance is in the measured expression's
// unit. The condition is "" if it would hold everywhere.
type Vicinity func(c *Common, distance float64) string

// A Globe measures a distance from a centre as its Measure does. It adds a box on
// the row's place, and reports in kilometres. It is not [Ordered], since no index
// holds the distance itself.
type Globe struct {
	Measure

	// vicinity is nil if the centre is unknown.
	vicinity Vicinity
	metres   bool
}

// OnGlobe returns m, which measures a distance, as a [Globe] if it has a range or a list.
func OnGlobe(m Measure, vicinity Vicinity, metres bool) Measure {
	if n, ok := m.(*nullable); ok {
		n.Measure = OnGlobe(n.Measure, vicinity, metres)
		return n
	}
	if !IsOrdered(m) || m.Info().Kind != relax.KindNumber {
		return m
	}
	return &Globe{m, vicinity, metres}
}

// VicinitySQL returns the part of the box that an index can serve, or "".
func (g *Globe) VicinitySQL(radius float64) string {
	ranges := g.Measure.(Ordered).Ranges(radius)
	if g.vicinity == nil || len(ranges) == 0 || !isFinite(ranges[len(ranges)-1].Hi) {
		return ""
	}
	return g.vicinity(g.Info(), max(ranges[len(ranges)-1].Hi, 0)*(1+1e-6))
}

// BoxSQL implements [Measure].
func (g *Globe) BoxSQL(radius float64) string {
	if near := g.VicinitySQL(radius); near != "" {
		return "(" + near + " AND " + g.Measure.BoxSQL(radius) + ")"
	}
	return g.Measure.BoxSQL(radius)
}

// ReportMiss implements [Measure].
func (g *Globe) ReportMiss(o Observation) relax.Miss {
	miss := g.Measure.ReportMiss(o)
	if g.metres {
		miss.Wanted, miss.Actual, miss.Amount = kilometres(miss.Wanted), kilometres(miss.Actual), miss.Amount/1000
	}
	return miss
}

// ReportRange implements [Measure].
func (g *Globe) ReportRange(missed []Observation) relax.Range {
	r := g.Measure.ReportRange(missed)
	if g.metres {
		r.AskedLow, r.AskedHigh = kilometres(r.AskedLow), kilometres(r.AskedHigh)
		if r.Scale == 0 {
			r.Scale, r.Weight = g.Info().Scale, g.Info().Weight
		}
		r.Low, r.High, r.Scale = kilometres(r.Low), kilometres(r.High), r.Scale/1000
	}
	return r
}

// kilometres converts a report's value, which is nil for an open side.
func kilometres(metres any) any {
	if v, ok := metres.(float64); ok {
		return v / 1000
	}
	return metres
}

// A Centre is a place in degrees, on a sphere on which a radian is PerRadian long.
type Centre struct{ Lat, Lon, PerRadian float64 }

const degrees = 180 / math.Pi

// DistanceTo returns the great-circle distance to another place.
func (c Centre) DistanceTo(lat, lon float64) float64 {
	up, across := math.Sin((lat-c.Lat)/degrees/2), math.Sin((lon-c.Lon)/degrees/2)
	h := up*up + math.Cos(lat/degrees)*math.Cos(c.Lat/degrees)*across*across
	return 2 * c.PerRadian * math.Asin(math.Sqrt(min(max(h, 0), 1)))
}

// Bounds returns the latitudes and longitudes within a distance. There are two ranges of
// longitude across the date line, and one of them all round a pole. It reports false if
// the distance reaches the far side of the globe.
func (c Centre) Bounds(distance float64) (lats relax.Interval, lons []relax.Interval, ok bool) {
	const margin = 2e-6 // about 13 m, for single precision and for the rounding of acos
	angle := distance/c.PerRadian + margin
	lats = relax.Interval{Lo: max(c.Lat-angle*degrees, -90), Hi: min(c.Lat+angle*degrees, 90)}
	if lats.Lo == -90 || lats.Hi == 90 {
		return lats, []relax.Interval{{Lo: -180, Hi: 180}}, lats.Hi-lats.Lo < 180
	}
	reach := (math.Asin(min(math.Sin(angle)/math.Cos(c.Lat/degrees), 1)) + margin) * degrees
	lon := math.Remainder(c.Lon, 360)
	switch west, east := lon-reach, lon+reach; {
	case west <= -180:
		return lats, []relax.Interval{{Lo: -180, Hi: east}, {Lo: west + 360, Hi: 180}}, true
	case east >= 180:
		return lats, []relax.Interval{{Lo: -180, Hi: east - 360}, {Lo: west, Hi: 180}}, true
	default:
		return lats, []relax.Interval{{Lo: west, Hi: east}}, true
	}
}

// InColumns returns the vicinity for a place that is two columns. Rows whose
// coordinates are out of range are in every box, since a formula wraps them round.
func (c Centre) InColumns(lat, lon string) Vicinity {
	return func(m *Common, distance float64) string {
		lats, lons, ok := c.Bounds(distance)
		if !ok {
			return ""
		}
		compare := func(column, operator string, v float64) string { return column + operator + m.coordinate(v) }
		band := compare(lat, " >= ", lats.Lo) + " AND " + compare(lat, " <= ", lats.Hi)
		// Each arm repeats the band, or a planner would test the longitude only after it fetched a row.
		var arms []string
		switch {
		case len(lons) == 2:
			arms = []string{band + " AND " + compare(lon, " <= ", lons[0].Hi), band + " AND " + compare(lon, " >= ", lons[1].Lo)}
		case lons[0].Lo == -180:
			arms = []string{band}
		default:
			arms = []string{
				band + " AND " + compare(lon, " >= ", lons[0].Lo) + " AND " + compare(lon, " <= ", lons[0].Hi),
				band + " AND " + m.outside(lon, " < ", "-180"), band + " AND " + m.outside(lon, " > ", "180"),
			}
		}
		return "(" + strings.Join(append(arms, m.outside(lat, " < ", "-90"), m.outside(lat, " > ", "90")), " OR ") + ")"
	}
}

// coordinate binds a number so that it compares as one with a column of any type, which an index can serve.
func (c *Common) coordinate(v float64) string {
	bound := c.dialect.Decimal(c.args, strconv.FormatFloat(v, 'f', 8, 64))
	if c.dialect.Traits().DynamicTypes {
		return "CAST(" + bound + " AS REAL)"
	}
	return bound
}

// outside compares a column with an end of its range, as a condition that is seldom true.
func (c *Common) outside(column, operator, end string) string {
	if c.dialect.Traits().DynamicTypes {
		return "likelihood(" + column + operator + "CAST(" + end + " AS REAL), 0.000001)"
	}
	return column + operator + end
}
