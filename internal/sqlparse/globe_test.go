package sqlparse

import (
	"strings"
	"testing"
)

const nearPrefix = "SELECT a FROM t WHERE /* sauna as near */ "

var spelledCircle = strings.NewReplacer("LAT", "t.lat", "LON", "lon", "Y", "-1.5", "X", "(2 + 1)").Replace(GreatCircle)

// globeCases are terms that compare a distance on the globe.
var globeCases = map[string]Syntax{
	spelledCircle + " <= 3":                                        SQLite,
	"3 > (" + strings.ToUpper(spelledCircle) + ")":                 Postgres,
	"ST_Distance_Sphere(POINT(lon, lat), POINT(?, ?)) / 1000 <= ?": MySQL,
	"ST_Distance_Sphere(ST_SRID(POINT(1, 2), 4326), spot) <= 5":    MySQL,
	"gis.ST_DWithin(spot, $1, $2, true)":                           Postgres,
}

func TestGlobes(t *testing.T) {
	isGlobe := func(term string, syntax Syntax) bool {
		st, err := Parse(nearPrefix+term, syntax)
		if err != nil {
			t.Fatalf("%s: %v", term, err)
		}
		c := st.Select.Terms[0].Extended
		return c != nil && c.Expr != nil && c.Expr.Globe != nil
	}
	for term, syntax := range globeCases {
		if !isGlobe(term, syntax) {
			t.Errorf("%s is not recognised", term)
		}
	}
	for _, term := range []string{
		spelledCircle + " - 50 <= 3",
		strings.Replace(spelledCircle, "t.lat", "other", 1) + " <= 3",
		strings.Replace(spelledCircle, "-1.5", "home", 1) + " <= 3",
		strings.Replace(spelledCircle, "-1.5", "", 1) + " <= 3",
		"ST_Distance_Sphere(spot, home) <= 5",
		"ST_Distance_Sphere(spot, POINT(1, 2), 1000) <= 5",
		"ST_DWithin(spot, $1, reach)",
		"ST_DWithin(spot, $1)",
	} {
		if isGlobe(term, Postgres) {
			t.Errorf("%s is taken for a distance", term)
		}
	}
}
