package rewrite

import (
	"math"
	"strconv"

	"github.com/sauna-sql/sauna/relax"
)

// maxDistortion is how far a search's weights may be from a cube's for the
// cube's own order to be worth walking.
const maxDistortion = 1.3

func (aid *Aid) measureStretch() {
	least, most := math.Inf(1), 0.0
	for _, k := range aid.keys {
		a := k.axis
		if a == nil {
			continue
		}
		if len(a.Want) > 1 || a.Cycle > 0 || a.Strays || !math.IsInf(a.Under, 1) || !math.IsInf(a.Over, 1) {
			return
		}
		ratio := a.Weight / a.Scale * k.on.Size
		least, most = min(least, ratio), max(most, ratio)
	}
	if least > 1e-30 && most < 1e30 && most <= least*maxDistortion {
		aid.stretch, aid.distortion = least, most/least
	}
}

// againstBox applies a cube operator to a row and the box of the given radius.
func (aid *Aid) againstBox(operator string, radius float64) string {
	n := len(aid.keys)
	coordinates, lo, hi := make([]string, n), make([]float64, n), make([]float64, n)
	for i := range aid.keys {
		spans := aid.keys[i].spans(radius)
		coordinates[i], lo[i], hi[i] = aid.keys[i].sql, spans[0].Lo, spans[len(spans)-1].Hi
	}
	return aid.cube.Of(coordinates) + aid.cube.Operator(operator) + aid.cube.Box(aid.call.Args, lo, hi)
}

// Candidates returns how many rows to take from the cube, nearest first, to be
// likely to prove the first n. It returns 0 if the cube cannot be walked.
func (aid *Aid) Candidates(n int64) int64 {
	if aid == nil || aid.stretch == 0 {
		return 0
	}
	return int64(float64(n+max(3, n/8)) * math.Pow(aid.distortion, float64(len(aid.keys))))
}

// Beyond returns a distance that every row is past, if it is at least the given
// distance away in the cube.
func (aid *Aid) Beyond(cubeDistance float64) float64 { return cubeDistance * aid.stretch * (1 - 1e-8) }

// walk returns a row's distance in the cube, and the condition that it is among
// the first n by that. Ranking them in the same ORDER BY would not do: with any
// tie-break after its distance, PostgreSQL does not use the index's order.
func (aid *Aid) walk(n int64) (distance, among string) {
	operator := [...]string{relax.Euclidean: "<->", relax.Manhattan: "<#>", relax.MaxNorm: "<=>"}[aid.call.Query.Norm]
	distance = aid.againstBox(operator, 0)
	return distance, "ctid = ANY(ARRAY(SELECT ctid FROM " + aid.call.From + " ORDER BY " + distance + " LIMIT " + strconv.FormatInt(n, 10) + "))"
}
