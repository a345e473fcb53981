package similar

import (
	"cmp"
	"slices"
)

const (
	// FarGap is the gap of a label that is not near, or that has no profile.
	FarGap = 4

	// leastGap is the gap between two labels with the same profile.
	leastGap = 1

	// maxNear is the most labels that are near, which bounds the size of a statement.
	maxNear = 128
)

// A Neighbor is a label that is near to a wanted one.
type Neighbor struct {
	// Label and Wanted are places in [Profiles.Labels].
	Label, Wanted int

	// Gap is from 1 up to, but not including, FarGap.
	Gap float64

	distance float64
}

// Near returns the other labels that are near to the wanted ones, nearest first.
//
// The gap grows evenly with the distance to the nearest wanted label. It reaches
// FarGap at the typical distance, or sooner at the first label past maxNear.
func (p *Profiles) Near(wanted []int) []Neighbor {
	isWanted := make([]bool, len(p.labels))
	for _, w := range wanted {
		isWanted[w] = true
	}
	wanted = slices.Compact(slices.SortedFunc(slices.Values(wanted), func(a, b int) int {
		return cmp.Or(cmp.Compare(p.points[a][0], p.points[b][0]), cmp.Compare(a, b))
	}))

	var near []Neighbor
	reach := p.typical
	keepNearest := func() {
		slices.SortFunc(near, func(a, b Neighbor) int {
			return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.Label, b.Label))
		})
		if len(near) > maxNear {
			near, reach = near[:maxNear], near[maxNear].distance
		}
	}
	for label := range p.labels {
		if isWanted[label] {
			continue
		}
		if n := p.nearest(label, wanted, reach); n.distance < reach {
			near = append(near, n)
		}
		if len(near) == 2*maxNear {
			keepNearest()
		}
	}
	keepNearest()

	for i := range near {
		near[i].Gap = leastGap
		if d := near[i].distance; d > 0 { // reach is 0 if over maxNear labels have the wanted profile
			near[i].Gap += (FarGap - leastGap) * (d / reach)
		}
	}
	return slices.DeleteFunc(near, func(n Neighbor) bool { return n.Gap >= FarGap })
}

// nearest measures a label from the nearest of the wanted ones, which are in order
// of their first column. The distance is reach if none is nearer than that.
func (p *Profiles) nearest(label int, wanted []int, reach float64) Neighbor {
	point, best := p.points[label], Neighbor{Label: label, distance: reach}
	first, _ := slices.BinarySearchFunc(wanted, point[0]-reach, func(w int, least float64) int {
		return cmp.Compare(p.points[w][0], least)
	})
	for _, w := range wanted[first:] {
		if p.points[w][0]-point[0] >= best.distance {
			break
		}
		if d := distance(point, p.points[w]); d < best.distance {
			best.Wanted, best.distance = w, d
		}
	}
	return best
}
