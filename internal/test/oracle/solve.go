package oracle

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// An Answer is what a search must return.
type Answer struct {
	Strict  int     // rows that match strictly
	Relaxed bool    // whether that is fewer than below
	Page    []Match // the list, cut by LIMIT and OFFSET; a count counts it

	search     Search
	table      *dataset.Table
	columns    []*column
	impossible bool
	ranking    []Match // the eligible rows, at least as far as those that nearly tie with the list's farthest
	list       []Match
}

// A Match is an eligible row.
type Match struct {
	Row      dataset.Row
	Exact    bool
	Distance float64
}

// IDs returns the keys of the page.
func (a *Answer) IDs() []int64 {
	ids := make([]int64, len(a.Page))
	for i, m := range a.Page {
		ids[i] = m.Row.ID()
	}
	return ids
}

// Solve answers the search by measuring every row. It returns an error for a
// search that must be refused.
func Solve(t *dataset.Table, s Search) (*Answer, error) {
	a := &Answer{search: s, table: t}
	if err := a.resolve(t); err != nil {
		return nil, err
	}
	if !a.impossible {
		a.scan(t)
	}
	distances := a.listable()
	n, below := s.wanted()
	size := a.Strict
	if a.Relaxed = a.Strict < below; a.Relaxed {
		size = min(n, len(distances))
	}
	cut := -1.0
	if size > 0 {
		cut = distances[size-1]
	}
	a.rank(cut)
	a.list = a.shape(size)
	a.Page = a.list[min(s.Offset, size):]
	if s.Limit > 0 {
		a.Page = a.Page[:min(s.Limit, len(a.Page))]
	}
	return a, nil
}

func (a *Answer) resolve(t *dataset.Table) error {
	var names []string
	for _, r := range a.search.Relax {
		names = append(names, r.Column)
	}
	for _, f := range a.search.Hard {
		names = append(names, f.Column)
	}
	for _, o := range a.search.OrderBy {
		names = append(names, o.Column)
	}
	if a.search.Per != "" {
		names = append(names, a.search.Per)
	}
	for _, name := range names {
		if t.Index(name) < 0 {
			return fmt.Errorf("oracle: %s is not a column of %s", name, t.Name)
		}
	}
	for _, r := range a.search.Relax {
		if len(r.Conditions) == 0 {
			continue
		}
		c, err := newColumn(t, r, a.search.Weights == "relative")
		if err != nil {
			return err
		}
		a.columns = append(a.columns, c)
		a.impossible = a.impossible || c.impossible()
	}
	weigh(a.columns, a.search.Weights == "inverse")
	return nil
}

// scan collects every eligible row.
func (a *Answer) scan(t *dataset.Table) {
	rows := t.Rows
	for _, f := range a.search.Hard {
		i := t.Index(f.Column)
		rows = slices.DeleteFunc(slices.Clone(rows), func(row dataset.Row) bool { return !f.holds(row[i]) })
	}
	a.ranking = make([]Match, 0, len(rows))
	for _, row := range rows {
		if m, eligible := a.measure(row); eligible {
			a.ranking = append(a.ranking, m)
			if m.Exact {
				a.Strict++
			}
		}
	}
}

func (a *Answer) measure(row dataset.Row) (m Match, eligible bool) {
	m = Match{Row: row, Exact: true}
	for _, c := range a.columns {
		if c.meets(row[c.index]) {
			continue
		}
		least, eligible := c.miss(row[c.index])
		if !eligible {
			return m, false
		}
		m.Exact = false
		switch term := c.term(least); a.search.Norm {
		case "manhattan":
			m.Distance += term
		case "max":
			m.Distance = max(m.Distance, term)
		default:
			m.Distance = math.Hypot(m.Distance, term)
		}
	}
	return m, a.search.Within == 0 || m.Distance <= a.search.Within
}

// rank sorts the eligible rows, having dropped those well past the cut.
func (a *Answer) rank(cut float64) {
	cut *= 1 + 10*noise
	a.ranking = slices.Clone(slices.DeleteFunc(a.ranking, func(m Match) bool { return m.Distance > cut }))
	slices.SortFunc(a.ranking, func(x, y Match) int {
		switch {
		case x.Exact && !y.Exact:
			return -1
		case y.Exact && !x.Exact:
			return 1
		case x.Distance != y.Distance:
			return cmp.Compare(x.Distance, y.Distance)
		}
		return order(a.table, a.search.OrderBy, x.Row, y.Row)
	})
}

func order(t *dataset.Table, by []Order, x, y dataset.Row) int {
	for _, o := range by {
		i := t.Index(o.Column)
		if c := Compare(x[i], y[i]); c != 0 && o.Descending {
			return -c
		} else if c != 0 {
			return c
		}
	}
	return cmp.Compare(x.ID(), y.ID())
}
