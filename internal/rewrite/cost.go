package rewrite

import (
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

const (
	// FetchCost is how many entries of an index can be tested in the time that one row is fetched.
	FetchCost = 8

	// MaxListed is the most values of one column that a search lists. Each is a descent of the index.
	MaxListed = 100

	// costRows is how many sampled rows a search looks at to compare indexes.
	costRows = 1024
)

// A SampledKey is what one search asks of a column, worked out on a sample of rows.
type SampledKey struct {
	// Terms holds what the column adds to each row's distance: +Inf if it bars the row.
	Terms []float32

	// Within any radius under PinnedBelow, the column can have only some listed values.
	PinnedBelow float64

	// Listable is true if the column holds a few whole numbers, nearly all from Lo to Hi.
	Listable bool
	Lo, Hi   float64
}

// SampleMeasure returns the SampledKey of a measure. Positions and gaps are those of
// the sampled rows, with NaN for the position of NULL or of a label.
func SampleMeasure(m measure.Measure, positions, gaps []float64) *SampledKey {
	info := m.Info()
	k := &SampledKey{Terms: make([]float32, len(gaps)), Lo: math.Inf(1), Hi: math.Inf(-1)}
	for i, gap := range gaps {
		if gap > 0 {
			k.Terms[i] = float32(info.Term(gap))
		}
	}
	if info.Labels != nil && !info.AllowsNull {
		k.PinnedBelow = info.Term(info.Other)
	}
	if !measure.IsOrdered(m) || info.Type.Kind != dialect.Integer || info.Type.IsYear() || info.Type.Name == "bit" {
		return k
	}
	for _, at := range positions {
		if at < k.Lo {
			k.Lo = at
		}
		if at > k.Hi {
			k.Hi = at
		}
	}
	k.Listable = k.Lo <= k.Hi && k.Hi-k.Lo < MaxListed && max(-k.Lo, k.Hi) < 1e6
	return k
}

// SampleFilter returns the SampledKey of a hard filter, given the gaps of the sampled rows.
func SampleFilter(f *plan.Filter, gaps []float64) *SampledKey {
	k := &SampledKey{Terms: make([]float32, len(gaps))}
	for i, gap := range gaps {
		if gap > 0 {
			k.Terms[i] = float32(math.Inf(1))
		}
	}
	if f.Equality {
		k.PinnedBelow = math.Inf(1)
	}
	return k
}

// Narrowing returns the leading keys of a B-tree that narrow what is read of it: any
// that are pinned, at most one whose values are listed, and one range. A key is nil
// if the search says nothing of its column. Listed is the place of that one key, or -1.
func Narrowing(keys []*SampledKey, radius float64) (leading []*SampledKey, listed int) {
	n, listed := 0, -1
	for n < len(keys) && keys[n] != nil {
		k := keys[n]
		n++
		if radius < k.PinnedBelow {
			continue
		}
		if !k.Listable || listed >= 0 || n == len(keys) || keys[n] == nil {
			break
		}
		listed = n - 1
	}
	return keys[:n], listed
}

// ShareRead returns the share of a B-tree's entries that a search of the given radius
// reads, given the results of [Narrowing].
func ShareRead(leading []*SampledKey, listed int, norm relax.Norm, radius float64) float64 {
	if len(leading) == 0 {
		return 1
	}
	rows, read, bound := len(leading[0].Terms), 0, norm.Add(0, radius*(1+1e-6))
	for row := range rows {
		within, spent := true, 0.0
		for i := 0; within && i < len(leading); i++ {
			rank := norm.Add(spent, float64(leading[i].Terms[row]))
			if within = rank <= bound; i == listed {
				spent = rank
			}
		}
		if within {
			read++
		}
	}
	return (float64(read) + 0.5) / (float64(rows) + 0.5)
}

// sampleColumn returns what the call asks of an indexed column, or nil if that is
// nothing that the statistics know of.
func (s *Source) sampleColumn(indexed string) *SampledKey {
	if f := s.Filter(indexed); f != nil {
		if _, gaps := sampledGaps(s.Statistics, &f.Dimension); gaps != nil {
			return SampleFilter(f, gaps)
		}
	} else if m := s.Measure(indexed); m != nil {
		if positions, gaps := sampledGaps(s.Statistics, m.Info().Dimension); gaps != nil {
			return SampleMeasure(m, positions, gaps)
		}
	}
	return nil
}

// sampledGaps measures rows from all over the sample. It returns nil if the
// statistics lack the dimension.
func sampledGaps(t *histogram.Tree, d *relax.Dimension) (positions, gaps []float64) {
	place := t.Index(d.Name)
	if place < 0 || t.Columns[place].Labelled && d.Labels == nil {
		return nil, nil
	}
	column := &t.Columns[place]
	var byCode []float64
	if column.Labelled {
		byCode = slices.Repeat([]float64{d.Other}, len(column.Labels)+1)
		for label, gap := range d.Labels {
			for _, code := range column.Codes(label) {
				byCode[int(code)] = gap
			}
		}
	}
	rows := min(t.Len(), costRows)
	positions, gaps = make([]float64, rows), make([]float64, rows)
	for i := range rows {
		at := t.Sample[i*t.Len()/rows*len(t.Columns)+place]
		switch positions[i] = at; {
		case math.IsNaN(at) && d.AllowsNull:
			gaps[i] = d.NullGap
		case math.IsNaN(at):
			gaps[i] = math.Inf(1)
		case column.Labelled:
			gaps[i] = byCode[int(min(max(at, 0), float64(len(column.Labels))))]
		case d.Labels != nil:
			gaps[i] = d.LabelGap(dialect.AsText(at))
		default:
			gaps[i] = d.Gap(at)
		}
	}
	return positions, gaps
}
