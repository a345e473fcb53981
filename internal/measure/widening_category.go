package measure

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// This file widens the kinds whose values are labels or sets of them.

// indexSQL returns the index of the choice that the column equals under its
// collation, or NULL.
func (c *Common) indexSQL(choices []Choice) string {
	var b strings.Builder
	b.WriteString("CASE " + c.dialect.Label(c.SQL, c.Type))
	for i, choice := range choices {
		b.WriteString(" WHEN " + c.args.Bind(choice.Value) + " THEN " + strconv.Itoa(i))
	}
	return b.String() + " END"
}

func (m *labels) stepSQL() StepSQL { return StepSQL{Outside: "1", Value: m.SQL} }

func (m *labels) step(o Observation) Step {
	return Step{Outside: 1, Position: math.NaN(), Value: m.label(o.Value)}
}

func (m *labels) cover(steps []Step) relax.Range {
	missed := make([]Observation, len(steps))
	for i, s := range steps {
		missed[i] = Observation{Value: s.Value, Position: -1}
	}
	return m.ReportRange(missed)
}

func (m *levels) stepSQL() StepSQL {
	at := m.indexSQL(m.choices)
	lo, hi := m.closedEnds()
	return StepSQL{Outside: m.outsideSQL(at, lo, hi), Position: at}
}

// closedEnds returns the first and the last level that match. An open side is infinite.
func (m *levels) closedEnds() (lo, hi float64) {
	lo, hi = m.asked.lo.At, m.asked.hi.At
	if m.asked.openLo {
		lo++
	}
	if m.asked.openHi {
		hi--
	}
	return lo, hi
}

func (m *levels) step(o Observation) Step {
	if o.Position < 0 {
		return Step{Outside: 1, Position: math.NaN()}
	}
	lo, hi := m.closedEnds()
	return Step{Outside: outsideOf(o.Position, lo, hi), Position: o.Position}
}

func (m *levels) cover(steps []Step) relax.Range {
	lo, hi := m.closedEnds()
	for _, s := range steps {
		lo, hi = min(lo, s.Position), max(hi, s.Position)
	}
	last := len(m.choices) - 1
	return m.asked.report(lo, hi, func(at float64) any { return m.choices[min(max(int(at), 0), last)].Label })
}

// stepSQL has the server say which value was excluded, since only it knows the collation.
func (m *exclusion) stepSQL() StepSQL {
	if len(m.excluded) == 0 {
		return StepSQL{Outside: "1"}
	}
	choices := make([]Choice, len(m.excluded))
	for i, label := range m.excluded {
		choices[i].Value = Value{Data: label, Numeral: m.Type.Kind.IsNumber()}.Typed()
		if m.Type.Kind == dialect.Bool {
			choices[i].Value = label == "true"
		}
	}
	return StepSQL{Outside: "1", Position: m.indexSQL(choices)}
}

func (m *exclusion) step(o Observation) Step {
	return Step{Outside: 1, Position: float64(slices.Index(m.excluded, m.label(o.Value)))}
}

func (m *exclusion) cover(steps []Step) relax.Range {
	var r relax.Range
	for i, label := range m.excluded {
		if !slices.ContainsFunc(steps, func(s Step) bool { return s.Position == float64(i) }) {
			r.Except = append(r.Except, label)
		}
	}
	return r
}

func (m *wish) stepSQL() StepSQL { return StepSQL{Outside: "1"} }

func (m *wish) step(Observation) Step { return Step{Outside: 1, Position: math.NaN()} }

func (m *wish) cover([]Step) relax.Range { return relax.Range{} }

// A step of tags is the rows that lack the same elements. Its Value is their Lacks,
// and its Outside counts them.
func (m *tags) stepSQL() StepSQL {
	return StepSQL{
		Outside: "greatest(cardinality(" + m.lacking() + "), 1)",
		Value:   "CASE WHEN " + m.SQL + " IS NOT NULL THEN " + m.PositionSQL(0) + " END",
	}
}

func (m *tags) step(o Observation) Step {
	return Step{Outside: float64(max(len(m.missing(o)), 1)), Position: math.NaN(), Value: o.Lacks}
}

func (m *tags) cover(steps []Step) relax.Range {
	missed := make([]Observation, len(steps))
	for i, s := range steps {
		missed[i].Lacks = dialect.AsText(s.Value)
	}
	return m.ReportRange(missed)
}

// maxDropped is the most elements of tags among which a widening chooses.
const maxDropped = 10

// choose returns the steps that are gained by giving up the fewest elements. It
// tries every set of the first few elements that the steps lack.
func (m *tags) choose(steps []Step, wanted int) []Step {
	if n := len(steps); n >= StepsNeeded(m, wanted) { // the last of them may be some of many that lack as much
		steps = slices.DeleteFunc(slices.Clone(steps), func(s Step) bool { return s.Outside >= steps[n-1].Outside })
	}
	steps, lacks := m.lackedSets(steps)
	var best []Step
	bestRows, bestTerm, bestSize := 0, 0.0, 0.0
	// NULL has a bit of its own, above those of the elements.
	for dropped := range uint(2 << maxDropped) {
		size := float64(bits.OnesCount(dropped % (1 << maxDropped)))
		if size > m.Over {
			continue
		}
		var taken []Step
		rows, term := 0, m.Term(size)
		for i, s := range steps {
			if lacks[i]&^dropped == 0 {
				taken, rows, term = append(taken, s), rows+s.Rows, max(term, s.Term)
			}
		}
		gainsMore := cmp.Compare(min(rows, wanted), min(bestRows, wanted))
		if cmp.Or(gainsMore, cmp.Compare(bestTerm, term), cmp.Compare(bestSize, size), cmp.Compare(rows, bestRows)) > 0 {
			best, bestRows, bestTerm, bestSize = taken, rows, term, size
		}
	}
	return best
}

// lackedSets returns the eligible steps that lack only the first few elements to be
// met, and a bit for each element that they lack.
func (m *tags) lackedSets(all []Step) (steps []Step, lacks []uint) {
	var elements []string
	for _, s := range all {
		set, fits := uint(0), s.isEligible()
		if s.isNull() {
			set = 1 << maxDropped
		}
		for _, element := range m.missing(Observation{Lacks: dialect.AsText(s.Value)}) {
			if !slices.Contains(elements, element) {
				elements = append(elements, element)
			}
			i := slices.Index(elements, element)
			set, fits = set|1<<i, fits && i < maxDropped
		}
		if fits {
			steps, lacks = append(steps, s), append(lacks, set)
		}
	}
	return steps, lacks
}
