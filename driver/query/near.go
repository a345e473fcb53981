package query

import (
	"math"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// nearName is the name of the term that [Query.Near] adds.
const nearName = "near"

// Near asks for rows within km kilometres of the place at lat and lon, by the great
// circle. The columns and the place are in degrees. Reports and options call the
// condition "near", and its misses are in kilometres.
func (q Query) Near(latColumn, lonColumn string, lat, lon, km float64) Query {
	q.terms = grow(q.terms, term{op: namedOperator, name: nearName, near: &circle{latColumn, lonColumn, lat, lon, km}})
	return q
}

// A circle is what [Query.Near] asks for.
type circle struct {
	latColumn, lonColumn string
	lat, lon, km         float64
}

func (w *writer) near(t term) {
	c := t.near
	if !(math.Abs(c.lat) <= 90 && math.Abs(c.lon) <= 360 && c.km >= 0 && c.km <= math.MaxFloat64) {
		w.fail("Near takes a latitude from -90 to 90, a longitude from -360 to 360, and finite kilometres that are not negative")
		return
	}
	w.add(w.naming(t))
	columns := strings.NewReplacer("LAT", w.quote(c.latColumn), "LON", w.quote(c.lonColumn))
	for rest := sqlparse.GreatCircle; rest != ""; {
		at := strings.IndexAny(rest, "XY")
		if at < 0 {
			w.add(columns.Replace(rest))
			break
		}
		value := c.lat
		if rest[at] == 'X' {
			value = c.lon
		}
		w.add(columns.Replace(rest[:at]), w.bind(value))
		rest = rest[at+1:]
	}
	w.add(" <= ", w.bind(c.km))
}
