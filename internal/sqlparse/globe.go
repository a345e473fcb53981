package sqlparse

import (
	"strconv"
	"strings"
)

// GreatCircle is the documented formula for the kilometres from the place at LAT and
// LON, which are columns, to the one at Y and X. The factor just under 1 keeps rounding
// from taking asin out of its domain. Unlike LEAST, it leaves a NULL as it is on every engine.
const GreatCircle = "12742 * " + guardedArc

const (
	haversine = "power(sin((radians(LAT) - radians(Y)) / 2), 2) + " +
		"cos(radians(LAT)) * cos(radians(Y)) * power(sin((radians(LON) - radians(X)) / 2), 2)"
	guardedArc = "asin(0.999999999999999 * sqrt(" + haversine + "))"
	cosineArc  = "acos(cos(radians(Y)) * cos(radians(LAT)) * cos(radians(LON) - radians(X)) + sin(radians(Y)) * sin(radians(LAT)))"
)

// arcs holds what may follow a number and a times sign, and the share of the angle that each gives.
var arcs = []struct {
	pattern []string
	share   float64
}{
	{patternOf(guardedArc), 0.5}, {patternOf("asin(sqrt(" + haversine + "))"), 0.5}, {patternOf(cosineArc), 1},
}

func patternOf(sql string) []string {
	return strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ", ",", " , ").Replace(sql))
}

// sphereMetres is the radius of ST_Distance_Sphere, or a little less.
const sphereMetres = 6370986

// A Globe describes an expression that is the distance from a row's place to a centre.
type Globe struct {
	// Lat and Lon are set if the row's place is two columns, in degrees. Otherwise
	// Place is the column, if it is a bare one.
	Lat, Lon, Place Name

	// Y holds each occurrence of the centre's latitude, and X its longitude. SRID
	// is its reference system, if one is given. Where they are not spelled out,
	// Centre is the point.
	Y, X   []Value
	SRID   *Value
	Centre Span

	// PerRadian is the expression's value for an angle of one radian, and Metres
	// says that it is in metres. Neither is set for PostGIS.
	PerRadian float64
	Metres    bool

	// PostGIS is set for ST_DWithin and ST_Distance.
	PostGIS *PostGIS
}

// PostGIS holds the parts of a call of ST_DWithin or ST_Distance.
type PostGIS struct {
	// Schema covers the function's schema with its dot, Shapes the first two
	// arguments, and Spheroid the optional last one.
	Schema, Shapes, Spheroid Span
}

// Columns returns those that an index must have to serve the distance.
func (g *Globe) Columns() []Name {
	switch {
	case len(g.Lat.Parts) > 0:
		return []Name{g.Lat, g.Lon}
	case len(g.Place.Parts) > 0:
		return []Name{g.Place}
	}
	return nil
}

// globe returns the distance that the expression r is, or nil.
func (p *parser) globe(r run) *Globe {
	if r.len() > 2 && p.is(r.hi-2, "/") && p.source(r.hi-1) == "1000" {
		g := p.sphereDistance(p.unwrap(run{r.lo, r.hi - 2}))
		if g != nil {
			g.PerRadian, g.Metres = g.PerRadian/1000, false
		}
		return g
	}
	if g := p.sphereDistance(r); g != nil {
		return g
	}
	if g := p.postGISDistance(r); g != nil {
		return g
	}
	return p.greatCircle(r)
}

func (p *parser) greatCircle(r run) *Globe {
	if p.kind(r.lo) != decimalNumber || !p.is(r.lo+1, "*") {
		return nil
	}
	factor, _ := strconv.ParseFloat(p.source(r.lo), 64)
	for _, arc := range arcs {
		g := &Globe{PerRadian: factor * arc.share}
		if factor > 0 && p.matchesArc(run{r.lo + 2, r.hi}, arc.pattern, g) {
			return g
		}
	}
	return nil
}

// matchesArc reports whether r spells the pattern, and notes its columns and values in g.
func (p *parser) matchesArc(r run, pattern []string, g *Globe) bool {
	for _, word := range pattern {
		if r.empty() {
			return false
		}
		next, ok := r.lo+1, false
		if word[0] >= 'A' && word[0] <= 'Z' { // the whole argument of radians
			next = p.inside(r.lo - 1).hi
		}
		switch arg := (run{r.lo, next}); word {
		case "LAT":
			ok = p.noteColumn(&g.Lat, arg)
		case "LON":
			ok = p.noteColumn(&g.Lon, arg)
		case "Y":
			ok = p.noteValue(&g.Y, arg)
		case "X":
			ok = p.noteValue(&g.X, arg)
		default:
			ok = equalFoldASCII(p.source(r.lo), word)
		}
		if !ok {
			return false
		}
		r.lo = next
	}
	return r.empty()
}

// noteColumn reports whether r is a column, and the same as any that is noted already.
func (p *parser) noteColumn(noted *Name, r run) bool {
	if !p.isColumn(r) {
		return false
	}
	earlier := *noted
	*noted = p.name(r)
	return len(earlier.Parts) == 0 || earlier.Matches(*noted, p.syntax)
}

func (p *parser) noteValue(noted *[]Value, r run) bool {
	v, ok := p.element(r)
	*noted = append(*noted, v)
	return ok
}

// argumentsOf returns the arguments if r is a call of the function, in any schema, with at most four.
func (p *parser) argumentsOf(r run, function string) (args []run) {
	if r.empty() || !p.isIdent(r.lo) {
		return nil
	}
	open := p.nameEnd(r.lo)
	if !equalFoldASCII(p.source(open-1), function) || !p.parenthesised(run{open, r.hi}) || p.flagged(open, opensSubquery) {
		return nil
	}
	const most = 4
	for rest := p.inside(open); rest.lo <= rest.hi; rest.lo = args[len(args)-1].hi + 1 {
		arg := run{rest.lo, p.find(rest, ",")}
		if len(args) == most || arg.empty() || p.is(arg.lo+1, "=>") || p.is(arg.lo+1, ":=") {
			return nil
		}
		args = append(args, arg)
	}
	return args
}

// sphereDistance reads MySQL's ST_Distance_Sphere.
func (p *parser) sphereDistance(r run) *Globe {
	args := p.argumentsOf(r, "st_distance_sphere")
	if len(args) != 2 {
		return nil
	}
	place, centre := p.unwrap(args[0]), p.unwrap(args[1])
	if p.isConstant(place) {
		place, centre = centre, place
	}
	if !p.isConstant(centre) {
		return nil
	}
	g := &Globe{PerRadian: sphereMetres, Metres: true}
	if coordinates, _ := p.point(place); coordinates == nil {
		if !p.noteColumn(&g.Place, place) {
			return nil
		}
	} else if !p.noteColumn(&g.Lon, coordinates[0]) || !p.noteColumn(&g.Lat, coordinates[1]) {
		return nil
	}
	coordinates, srid := p.point(centre)
	if coordinates == nil {
		g.Centre = p.span(centre)
		return g
	}
	if !srid.empty() {
		g.SRID = &p.values.of(p.value(srid))[0]
	}
	g.X, g.Y = []Value{p.value(coordinates[0])}, []Value{p.value(coordinates[1])}
	return g
}

// point returns the longitude and the latitude of POINT(x, y), and the n of any ST_SRID(..., n) round it.
func (p *parser) point(r run) (coordinates []run, srid run) {
	if args := p.argumentsOf(r, "st_srid"); len(args) == 2 {
		r, srid = args[0], args[1]
	}
	if args := p.argumentsOf(r, "point"); len(args) == 2 {
		return args, srid
	}
	return nil, run{}
}

// postGISDistance reads ST_Distance, or ST_DWithin less its bound.
func (p *parser) postGISDistance(r run) *Globe {
	args, required := p.argumentsOf(r, "st_dwithin"), 3
	if args == nil {
		args, required = p.argumentsOf(r, "st_distance"), 2
	}
	if p.syntax != Postgres || len(args) < required || len(args) > required+1 {
		return nil
	}
	g := &Globe{PostGIS: &PostGIS{Schema: p.span(run{r.lo, args[0].lo - 2}), Shapes: p.span(run{args[0].lo, args[1].hi})}}
	if len(args) > required {
		g.PostGIS.Spheroid = p.span(args[required])
	}
	if !p.noteColumn(&g.Place, args[0]) {
		p.noteColumn(&g.Place, args[1])
	}
	return g
}

// dWithin reads ST_DWithin(a, b, d) as the condition that a distance is at most d.
func (p *parser) dWithin(r run) (Condition, bool) {
	args := p.argumentsOf(r, "st_dwithin")
	if p.postGISDistance(r) == nil || p.isConstant(r) {
		return Condition{}, false
	}
	bound, ok := p.element(args[2])
	return Condition{Column: Name{Span: p.span(r)}, Op: LessOrEqual, Values: p.values.of(bound)}, ok
}
