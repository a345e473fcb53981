package measure

import (
	"database/sql/driver"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// tags measures a PostgreSQL array against the elements that it is to contain. The
// gap is the number of those that it lacks.
type tags struct {
	Common

	// wanted holds the text of each element, once.
	wanted []string
}

func newTags(r *Request) (Measure, error) {
	if IsCategorical(r.Settings) || r.Settings.Direction != relax.Both || weighsSides(r.Settings) {
		return nil, sqlparse.Errorf(r.Offset, "%s, so only weight, scale, max and null apply", r.Holds())
	}
	m := &tags{Common: r.Common}
	seen := map[string]bool{}
	for _, c := range r.Comparisons {
		if c.Op != sqlparse.Contains {
			return nil, sqlparse.Errorf(c.Term.Start, "%s, so only an AND-ed @> has a distance: start this term "+
				"with /* sauna hard */", r.Holds())
		}
		for _, v := range c.Values {
			if text := dialect.AsText(v.Data); !seen[text] {
				m.wanted, seen[text] = append(m.wanted, text), true
			}
		}
	}
	if slices.ContainsFunc(r.Comparisons, Comparison.hasNull) {
		return newUnsatisfiable(r), nil
	}
	// Statistics hold no such numbers, and pass over the dimension.
	m.Want, m.Over = []relax.Interval{{}}, min(m.limit(r.Settings.Max, 0), float64(len(m.wanted)))
	m.setScale(r.Settings.Scale, 0, 0, categoryScale)
	return m, nil
}

// array binds elements as the text of an array, which takes the column's type.
func (m *tags) array(elements []string) string { return m.args.Bind(dialect.ArrayText(elements)) }

// lacking returns a subquery for the numbers, from 1, of the elements that the column lacks.
func (m *tags) lacking() string {
	all := "(CASE WHEN false THEN " + m.SQL + " ELSE " + m.array(m.wanted) + " END)"
	return "ARRAY(SELECT sauna_i FROM pg_catalog.generate_series(1, " + strconv.Itoa(len(m.wanted)) + ") sauna_i" +
		" WHERE NOT " + m.SQL + " @> " + all + "[sauna_i:sauna_i])"
}

// maxTested is the most elements that a term tests one by one, which is faster
// than a subquery.
const maxTested = 32

func (m *tags) TermSQL(s Scope) string {
	count := "0"
	if len(m.wanted) > maxTested {
		count = "cardinality(" + m.lacking() + ")"
	} else {
		for i := range m.wanted {
			count += " + (NOT " + m.SQL + " @> " + m.array(m.wanted[i:i+1]) + ")::int"
		}
	}
	term := m.openTerm(s)
	if m.Excludes() {
		term += " WHEN " + count + " > " + strconv.Itoa(int(m.Over)) + " THEN " + Ineligible
	}
	if m.Term(1) < minTerm {
		return term + " ELSE 0 END"
	}
	return term + " ELSE least((" + count + ")" + m.scaling() + ", " + m.double(MaxTerm) + ") END"
}

// BoxSQL uses only operators that a GIN index serves. A row that lacks at most k
// elements contains the whole of one of any k+1 groups of them.
func (m *tags) BoxSQL(radius float64) string {
	groups := int(min(m.Reach(radius), m.Over)) + 1
	switch {
	case groups == 1:
		return m.Condition
	case groups > len(m.wanted):
		return m.dialect.NotNull(m.SQL)
	case groups > maxRanges || groups == len(m.wanted):
		return m.SQL + " && " + m.array(m.wanted[:groups])
	}
	arms := make([]string, groups)
	for i := range arms {
		arms[i] = m.SQL + " @> " + m.array(m.wanted[i*len(m.wanted)/groups:(i+1)*len(m.wanted)/groups])
	}
	return "(" + strings.Join(arms, " OR ") + ")"
}

// PositionSQL has the server say which elements are missing, since only it knows
// how their type compares. It yields the Lacks of an [Observation].
func (m *tags) PositionSQL(float64) string { return m.lacking() + "::text" }

func (m *tags) Excludes() bool { return m.Over < float64(len(m.wanted)) }

// Observe compares elements byte for byte, which a server may not. It takes the
// text of an array, or a []string of its elements.
func (m *tags) Observe(v driver.Value) (Observation, float64) {
	held, ok := elementsOf(v)
	if !ok {
		return Observation{Value: v}, math.Inf(1)
	}
	numbers := make([]int, 0, 8)
	for i, element := range m.wanted {
		if !slices.Contains(held, element) {
			numbers = append(numbers, i+1)
		}
	}
	return Observation{Value: v, Matches: len(numbers) == 0, Lacks: dialect.JoinInts(numbers)}, m.Gap(float64(len(numbers)))
}

// elementsOf returns the text of each element of an array that is not NULL.
func elementsOf(array driver.Value) ([]string, bool) {
	if elements, ok := array.([]string); ok {
		return elements, true
	}
	items, ok := dialect.ParseArray(dialect.AsText(array))
	elements := make([]string, 0, len(items))
	for _, item := range items {
		if item != nil {
			elements = append(elements, dialect.AsText(item))
		}
	}
	return elements, ok
}

// missing returns the wanted elements that an observed row lacks.
func (m *tags) missing(o Observation) []string {
	var missing []string
	for number := range strings.SplitSeq(strings.Trim(o.Lacks, "{}"), ",") {
		if i, err := strconv.Atoi(number); err == nil {
			missing = append(missing, m.wanted[i-1])
		}
	}
	return missing
}

func (m *tags) ReportMiss(o Observation) relax.Miss {
	missing := m.missing(o)
	return relax.Miss{Wanted: missing, Amount: float64(len(missing))}
}

// ReportRange lists the wanted elements that every row holds.
func (m *tags) ReportRange(missed []Observation) relax.Range {
	lacked := map[string]bool{}
	for _, o := range missed {
		for _, element := range m.missing(o) {
			lacked[element] = true
		}
	}
	return relax.Range{Labels: slices.DeleteFunc(slices.Clone(m.wanted), func(element string) bool { return lacked[element] })}
}
