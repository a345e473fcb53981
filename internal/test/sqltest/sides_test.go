package sqltest

import (
	"math"
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

// firstUnevenSeed is the first seed of the trials that have over, under and weights=relative.
const firstUnevenSeed = 5000

// addSides makes the trial's misses depend on their side.
func (tr *trial) addSides() {
	tr.metric.Weights = pick(tr.Rand, relax.Aspect, relax.Relative)
	for i := range tr.metric.Columns {
		c := &tr.metric.Columns[i]
		for _, side := range []*relax.Amount{&c.Over, &c.Under} {
			if tr.IntN(2) == 0 {
				*side = relax.Number(pick(tr.Rand, 0, 1e-9, 0.25, 3, 1e9))
			}
		}
	}
}

// neighbours returns the wanted intervals that have no other between them and a value.
func (a *axis) neighbours(value any) [][2]any {
	want := a.wanted()
	if a.list == nil {
		return want
	}
	isHidden := func(w [2]any) bool {
		return slices.ContainsFunc(want, func(o [2]any) bool { return compare(o[0], w[0])*compare(o[0], value) < 0 })
	}
	return slices.DeleteFunc(slices.Clone(want), isHidden)
}

// relativeScale returns the scale of a miss below, or else above, a wanted interval.
func (a *axis) relativeScale(w [2]any, below bool) float64 {
	bound := toFloat(w[1])
	if below {
		bound = toFloat(w[0])
	}
	switch isInteger := a.column == 2; {
	case isInteger && below && bound == 1:
		return 0.5
	case isInteger:
		return max(math.Abs(bound)/10, 1)
	case bound == 0:
		return 1
	}
	return min(max(math.Abs(bound)/10, 1e-100), 1e100)
}
