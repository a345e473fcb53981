package relax

import (
	"slices"
	"sync"
)

// A Memory keeps what recent searches with one statement found, to size the
// next. The zero Memory is empty. Goroutines may share one.
type Memory struct {
	mu        sync.Mutex
	radii     recent // the distances of the last rows
	dilutions recent // rows that the statistics expected, for each that came
	relaxing  int    // rises with each search that was relaxed, and falls otherwise
	streak    int    // searches in a row that needed no relaxing, up to longStreak
}

// relaxingCap keeps a long run of one kind of search from outweighing a change.
const relaxingCap = 3

const longStreak = 4

func (m *Memory) noteEnough() {
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.relaxing, m.streak = max(m.relaxing-1, 0), min(m.streak+1, longStreak)
}

func (m *Memory) noteRelaxed(radius, dilution float64) {
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.relaxing, m.streak = min(m.relaxing+1, relaxingCap), 0
	m.dilutions.add(dilution)
	if radius > 0 {
		m.radii.add(radius)
	}
}

func (m *Memory) usuallyEnough() bool {
	if m == nil {
		return true
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return 2*m.relaxing < relaxingCap
}

// benefitOfDoubt returns the distance within which sampled rows are to count as
// matches. A sample often misses a box that has just enough rows, and the strict
// statement is much cheaper than a ranking.
func (m *Memory) benefitOfDoubt() float64 {
	if m == nil {
		return 0
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.streak < longStreak {
		return 0
	}
	return 0.25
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

// dilution errs on the large side: rows that a hard filter rejects cost less
// than a restart.
func (m *Memory) dilution() float64 {
	if m == nil {
		return 1
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.dilutions.quantile(0.75)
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

// quantile returns 1 for an empty series.
func (r *recent) quantile(q float64) float64 {
	if r.size == 0 {
		return 1
	}
	sorted := r.values
	slices.Sort(sorted[:r.size])
	return sorted[int(q*float64(r.size))]
}
