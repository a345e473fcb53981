package query

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// WhereAs adds a condition in SQL that may be relaxed. Name is what reports and
// options call it, and may be followed by settings, as in "pool weight=0.5". A
// condition that compares an expression with values is measured as a column is. Any
// other is a wish, which a row meets or misses.
//
// The condition and its args are as for [Query.Where].
func (q Query) WhereAs(name, condition string, args ...any) Query {
	q.terms = grow(q.terms, term{subject: condition, op: namedOperator, values: slices.Clone(args), name: name})
	return q
}

// withNames returns the metric with a column for each name of a term that it does
// not list, so that options can name those too.
func withNames(metric relax.Metric, terms []term) (relax.Metric, error) {
	for _, t := range terms {
		if t.op != namedOperator {
			continue
		}
		named, err := relax.ParseTerm(t.name)
		if syntax := (*relax.SyntaxError)(nil); errors.As(err, &syntax) {
			return metric, refusal(fmt.Sprintf("WhereAs: cannot read the name and its settings: %s", syntax.Msg))
		}
		if indexOfName(metric.Columns, named.Name) < 0 {
			metric.Columns = grow(metric.Columns, named)
		}
	}
	return metric, nil
}

func indexOfName(columns []relax.Column, name string) int {
	bare := func(name string) string {
		parsed, err := sqlparse.ParseName(name, sqlparse.Postgres)
		if err != nil {
			return name
		}
		return parsed.Parts[len(parsed.Parts)-1].Text
	}
	return slices.IndexFunc(columns, func(c relax.Column) bool { return strings.EqualFold(bare(c.Name), bare(name)) })
}

// naming returns the comment that names a term. Options have applied to the settings
// with which its name first came. The driver joins any others to those.
func (w *writer) naming(t term) string {
	named, _ := relax.ParseTerm(t.name) // withNames has read it
	if i := indexOfName(w.named, named.Name); i >= 0 {
		if given := w.given[i]; named.String() == given.String() {
			named = w.named[i]
		} else {
			named.Name = given.Name
		}
	}
	return "/* sauna as " + named.String() + " */ "
}
