// Package similar works out which labels are near one another, for the setting of
// that name. A label's profile holds the medians of its rows in some columns, each
// divided by the standard deviation of that column's medians. Two labels are as
// far apart as their profiles.
package similar

import (
	"cmp"
	"math"
	"slices"
)

// maxPaired is the most labels among which the typical distance is measured.
const maxPaired = 512

// A Sample collects rows. The zero Sample is empty.
type Sample struct {
	values map[string][][]float64 // by label, then by column
}

// Add adds a row, of which every call gives the same columns. A value that is not
// finite counts as missing.
func (s *Sample) Add(label string, row []float64) {
	if s.values == nil {
		s.values = map[string][][]float64{}
	}
	columns := s.values[label]
	if columns == nil {
		columns = make([][]float64, len(row))
		s.values[label] = columns
	}
	for c, v := range row {
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			columns[c] = append(columns[c], v)
		}
	}
}

// Profiles holds the profile of each label that has a value in every column. It is
// not changed once it is made. The zero Profiles has no labels.
type Profiles struct {
	// labels is sorted, and the ith label's profile is points[i].
	labels []string
	points [][]float64

	// typical is the median distance between two profiles that differ, or 1 if none do.
	typical float64
}

// Profiles returns the profiles of the sample's labels.
func (s *Sample) Profiles() *Profiles {
	p := new(Profiles)
	isEmpty := func(values []float64) bool { return len(values) == 0 }
	for label, columns := range s.values {
		if !slices.ContainsFunc(columns, isEmpty) {
			p.labels = append(p.labels, label)
		}
	}
	if len(p.labels) == 0 {
		return p
	}
	slices.Sort(p.labels)
	for _, label := range p.labels {
		var point []float64
		for _, values := range s.values[label] {
			point = append(point, median(values))
		}
		p.points = append(p.points, point)
	}
	for c := range p.points[0] {
		p.standardize(c)
	}
	p.typical = cmp.Or(p.typicalDistance(), 1)
	return p
}

// median sorts values, and returns their median or, if there are none, 0.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[(len(values)-1)/2]/2 + values[len(values)/2]/2
}

// standardize gives a column of the profiles the standard deviation 1, unless its
// values are all the same.
func (p *Profiles) standardize(c int) {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, point := range p.points {
		lo, hi = min(lo, point[c]), max(hi, point[c])
	}
	// The values are first brought between 0 and 1, so that no square overflows.
	halfWidth := cmp.Or(hi/2-lo/2, 1)
	count, mean, variance := float64(len(p.points)), 0.0, 0.0
	for _, point := range p.points {
		point[c] = (point[c]/2 - lo/2) / halfWidth
		mean += point[c] / count
	}
	for _, point := range p.points {
		variance += (point[c] - mean) * (point[c] - mean) / count
	}
	deviation := cmp.Or(math.Sqrt(variance), 1)
	for _, point := range p.points {
		point[c] /= deviation
	}
}

// typicalDistance returns the median distance between profiles that differ, among
// labels that are evenly spaced in their order.
func (p *Profiles) typicalDistance() float64 {
	n := min(len(p.points), maxPaired)
	spaced := func(i int) []float64 { return p.points[i*len(p.points)/n] }
	distances := make([]float64, 0, n*(n-1)/2)
	for i := range n {
		for j := range i {
			if d := distance(spaced(i), spaced(j)); d > 0 {
				distances = append(distances, d)
			}
		}
	}
	return median(distances)
}

func distance(a, b []float64) float64 {
	sum := 0.0
	for c := range a {
		sum += (a[c] - b[c]) * (a[c] - b[c])
	}
	return math.Sqrt(sum)
}

// Labels returns the labels in order. The caller must not change the slice.
func (p *Profiles) Labels() []string { return p.labels }

// Index returns a label's place in Labels, or -1.
func (p *Profiles) Index(label string) int {
	if i, found := slices.BinarySearch(p.labels, label); found {
		return i
	}
	return -1
}
