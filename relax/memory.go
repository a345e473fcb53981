package relax

import (
	"slices"
	"sync"
)

// A Memory keeps what recent searches with one statement found, to size the
// first box of the next. It takes several searches to move it, so one unusual
// search changes no other. The zero Memory is empty. Goroutines may share one.
type Memory struct {
	mu       sync.Mutex
	radii    recent // the distances of the last rows
	expected recent // rows that the statistics expected, for each that came
}

func (m *Memory) note(radius, expected float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.expected.add(expected)
	if radius > 0 {
		m.radii.add(radius)
	}
}

// radius returns a positive radius to start from. It errs on the small side,
// since a box that is too small is cheap and one that is too large is not.
func (m *Memory) radius() float64 {
	if m == nil {
		return 1
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.radii.quantile(0.3) * 1.25
}

// expectedPerRow returns how many rows the statistics must expect for one to
// pass the filters that they know nothing of. It errs on the large side: rows
// that a hard filter rejects cost less than a restart.
func (m *Memory) expectedPerRow() float64 {
	if m == nil {
		return 1
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.expected.quantile(0.7)
}

// recent holds the last few values of a series.
type recent struct {
	values     [16]float64
	size, next int
}

func (r *recent) add(v float64) {
	r.values[r.next] = v
	r.next = (r.next + 1) % len(r.values)
	r.size = min(r.size+1, len(r.values))
}

// quantile returns 1 until there are so many values that the quantiles in use
// are neither the least nor the greatest of them.
func (r *recent) quantile(q float64) float64 {
	const fewest = 4
	if r.size < fewest {
		return 1
	}
	sorted := r.values
	slices.Sort(sorted[:r.size])
	return sorted[int(q*float64(r.size))]
}
