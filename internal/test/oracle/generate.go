package oracle

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// Config says which random searches to make. By default they relax 1 to 4
// columns by ranges, points, lists and one-sided bounds, near the data and away
// from it, with hard filters and n from 1 to 250.
type Config struct {
	Seed     uint64
	Searches int // how many [Run] makes

	// Columns lists those that may be relaxed, with the settings that describe
	// each one's values: Levels, Alike, Category or Cycle. The default is every
	// column but the key.
	Columns []Relaxed

	NoHard   bool   // no hard filters
	Settings bool   // also every other option and setting, and odd conditions
	Paging   bool   // also LIMIT, OFFSET and count(*)
	Shapes   bool   // also per and order=sql
	Respell  bool   // [Run] spells each search at random
	Strategy string // put in every search

	// Around, if set, is the table whose values [Run] asks for, in place of
	// the one it searches.
	Around *dataset.Table
}

// Plain lists columns for [Config] that have no settings.
func Plain(names ...string) []Relaxed {
	columns := make([]Relaxed, len(names))
	for i, name := range names {
		columns[i].Column = name
	}
	return columns
}

// A Generator makes the same searches for the same table and config.
type Generator struct {
	table  *dataset.Table
	config Config
	rng    *rand.Rand
}

// NewGenerator returns a generator of searches on the table, each of whose
// columns must hold a value that is not NULL.
func NewGenerator(t *dataset.Table, config Config) *Generator {
	if config.Columns == nil {
		for _, c := range t.Columns[1:] {
			config.Columns = append(config.Columns, Relaxed{Column: c.Name})
		}
	}
	return &Generator{table: t, config: config, rng: rand.New(rand.NewPCG(config.Seed, 1))}
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func (g *Generator) sometimes(n int) bool { return g.rng.IntN(n) == 0 }

// Next returns the next search.
func (g *Generator) Next() Search {
	s := Search{N: oneOf(g.rng, 1, 10, 10, 250, 1+g.rng.IntN(30), 1+g.rng.IntN(250)), Strategy: g.config.Strategy}
	// Values taken from one row lie near the data; from several, often not.
	anchor := oneOf(g.rng, nil, oneOf(g.rng, g.table.Rows...))
	count := min(oneOf(g.rng, 1, 2, 2, 3, 3, 4, 4), len(g.config.Columns))
	for i, pick := range g.rng.Perm(len(g.config.Columns))[:count] {
		r := g.config.Columns[pick]
		if i == 0 || !g.config.Settings || !g.sometimes(12) {
			r.Conditions = g.conditions(r, anchor)
		}
		if g.config.Settings {
			g.settings(&r)
		}
		s.Relax = append(s.Relax, r)
	}
	for !g.config.NoHard && len(s.Hard) < 2 && g.sometimes(2) {
		s.Hard = append(s.Hard, g.filter())
	}
	g.order(&s)
	if g.config.Paging {
		g.page(&s)
	}
	if g.config.Settings {
		g.options(&s)
	}
	if g.config.Shapes {
		g.shape(&s)
	}
	return s
}

// value returns the anchor's value in a column, or else that of a random row.
func (g *Generator) value(r Relaxed, anchor dataset.Row) any {
	if r.Levels != nil && g.column(r).Type.IsText() {
		return oneOf(g.rng, r.Levels...)
	}
	i := g.table.Index(r.Column)
	for anchor == nil || anchor[i] == nil {
		anchor = oneOf(g.rng, g.table.Rows...)
	}
	return anchor[i]
}

func (g *Generator) column(r Relaxed) dataset.Column { return g.table.Columns[g.table.Index(r.Column)] }

// extent returns the least and the greatest of a few of the column's values.
func (g *Generator) extent(r Relaxed) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for range 50 {
		x := number(g.value(r, nil))
		lo, hi = min(lo, x), max(hi, x)
	}
	return lo, hi
}

// typed rounds x to a value of the column.
func typed(c dataset.Column, x float64) any {
	switch c.Type {
	case dataset.Integer:
		return int64(max(math.MinInt32, min(math.MaxInt32, math.Round(x))))
	case dataset.Decimal:
		return math.Round(x*math.Pow10(c.Size))/math.Pow10(c.Size) + 0
	case dataset.Date:
		return time.Unix(int64(math.Round(x/day))*day, 0).UTC()
	case dataset.Timestamp:
		return time.Unix(int64(x), 0).UTC()
	}
	return math.Round(x*1e4)/1e4 + 0 // adding 0 turns -0 into 0
}

func (g *Generator) conditions(r Relaxed, anchor dataset.Row) []Condition {
	c, v := g.column(r), g.value(r, anchor)
	list := Is(In, v, g.value(r, nil), g.value(r, nil))
	list.Values = list.Values[:1+g.rng.IntN(3)]
	if c.Type.IsText() || r.Category || r.Levels != nil {
		return []Condition{oneOf(g.rng, Is(Equal, v), Is(Equal, v), list)}
	}
	least, greatest := g.extent(r)
	spread := greatest - least
	x, width := number(v), spread*math.Pow(10, -3+2.5*g.rng.Float64())
	if r.Cycle > 0 {
		end := typed(c, math.Mod(math.Ceil(x+width), r.Cycle))
		return []Condition{oneOf(g.rng, Is(Equal, v), Is(Between, v, end), Is(Between, v, end), list)}
	}
	if g.sometimes(4) {
		x += spread * g.rng.NormFloat64()
	}
	lo, hi := typed(c, x), typed(c, x+width)
	above, under := oneOf(g.rng, AtLeast, Greater), oneOf(g.rng, AtMost, Less)
	if g.config.Settings && g.sometimes(12) {
		return oneOf(g.rng,
			[]Condition{Is(Between, hi, lo)},
			[]Condition{Is(Between, lo, typed(c, x+2*width)), Is(AtMost, hi), Is(above, typed(c, x-spread))},
			[]Condition{list, Is(AtLeast, v)})
	}
	return oneOf(g.rng,
		[]Condition{Is(Between, lo, hi)},
		[]Condition{Is(Between, lo, hi)},
		[]Condition{Is(AtLeast, lo), Is(Less, typed(c, x+width+step(c)))},
		[]Condition{Is(Greater, lo), Is(AtMost, typed(c, x+width+step(c)))},
		[]Condition{Is(Equal, lo)},
		[]Condition{Is(Equal, lo)},
		[]Condition{list},
		[]Condition{Is(above, oneOf(g.rng, lo, typed(c, greatest), typed(c, greatest+spread)))},
		[]Condition{Is(under, oneOf(g.rng, lo, typed(c, least), typed(c, least-spread)))})
}

// step is the least difference between two of the values that typed returns.
func step(c dataset.Column) float64 {
	switch c.Type {
	case dataset.Date:
		return day
	case dataset.Decimal:
		return math.Pow10(-c.Size)
	case dataset.Double:
		return 1e-4
	}
	return 1
}

func (g *Generator) filter() Filter {
	c := oneOf(g.rng, g.table.Columns...)
	v, other := g.value(Relaxed{Column: c.Name}, nil), g.value(Relaxed{Column: c.Name}, nil)
	choices := []Condition{Is(Equal, v), Is(NotEqual, v), Is(In, v, other), Is(NotNull)}
	if !c.Type.IsText() {
		choices = append(choices, Is(AtLeast, v), Is(Less, v), Is(Greater, v), Is(AtMost, v))
	}
	return Filter{c.Name, oneOf(g.rng, choices...)}
}

// order sometimes sorts by a column that every engine sorts alike: one with
// neither text nor NULLs.
func (g *Generator) order(s *Search) {
	i := g.rng.IntN(len(g.table.Columns))
	c := g.table.Columns[i]
	if g.sometimes(2) && !c.Type.IsText() && !slices.ContainsFunc(g.table.Rows, func(r dataset.Row) bool { return r[i] == nil }) {
		s.OrderBy = []Order{{c.Name, g.sometimes(2)}}
	}
}

func (g *Generator) page(s *Search) {
	switch g.rng.IntN(8) {
	case 0:
		s.Count = true
	case 1:
		s.N, s.Limit = 0, s.N
	case 2:
		s.N = 0
	case 3, 4:
		s.Limit, s.Offset = 1+g.rng.IntN(s.N+3), g.rng.IntN(s.N+3)
	}
}

// shape gives about half of the searches per, order=sql or both.
func (g *Generator) shape(s *Search) {
	if g.sometimes(3) {
		s.Per, s.PerRows = oneOf(g.rng, g.table.Columns...).Name, oneOf(g.rng, 1, 1, 2, 3, 20)
	}
	if g.sometimes(3) {
		s.Order = "sql"
	}
}

// offTie moves a limit to where no float distance or gap will be, since noise
// would decide on which side such a row falls.
const offTie = 1.0000371

func (g *Generator) options(s *Search) {
	s.Norm = oneOf(g.rng, "", "", "euclidean", "manhattan", "max")
	s.Weights = oneOf(g.rng, "", "", "aspect", "inverse", "inverse", "relative", "relative", "relative")
	if n, _ := s.wanted(); g.sometimes(5) {
		s.Below = oneOf(g.rng, 1, 1+g.rng.IntN(n))
	}
	if g.sometimes(5) {
		s.Within = oneOf(g.rng, 0.5, 2, 3, 10, 50) * offTie
	}
}

func (g *Generator) settings(r *Relaxed) {
	r.Weight = oneOf(g.rng, 0, 0, 0, 0.25, 2, 7.5)
	r.Free = g.sometimes(15)
	if g.sometimes(4) {
		r.Scale = g.amount(*r)
	}
	c := g.column(*r)
	if r.Levels == nil && (r.Category || c.Type.IsText()) {
		return
	}
	if g.sometimes(4) {
		r.Max = g.amount(*r)
		if c.Type == dataset.Double {
			r.Max.Value *= offTie
		}
	}
	for _, side := range []**float64{&r.Over, &r.Under} {
		if times := oneOf(g.rng, 0, 0.1, 0.25, 1, 3, 20); g.sometimes(4) {
			*side = &times
		}
	}
	if r.Cycle == 0 && g.sometimes(4) {
		r.Up = g.sometimes(2)
		r.Down = !r.Up
	}
}

func (g *Generator) amount(r Relaxed) Amount {
	c := g.column(r)
	switch {
	case c.Type.IsText() || r.Category || r.Levels != nil:
		return Amount{Value: oneOf(g.rng, 1.0, 2, 3)}
	case c.Type.IsTime():
		return Amount{oneOf(g.rng, 1.0, 3, 12, 48), oneOf(g.rng, "h", "d")}
	case g.sometimes(3):
		return Amount{oneOf(g.rng, 5.0, 10, 25, 100), "%"}
	}
	lo, hi := g.extent(r)
	return Amount{Value: cmp.Or(number(typed(c, (hi-lo)*g.rng.Float64()/4)), 1)}
}
