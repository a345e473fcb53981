package plan

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/similar"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A trial works out a statement without its arguments, to find the refusals that every call would meet.

// Trial returns a call in which every argument is NULL.
func (st *Statement) Trial(ctx context.Context) (*Call, error) {
	return st.Bind(ctx, make([]driver.NamedValue, st.NumParams))
}

// ColumnOf returns the index in Columns of the column of which a term is a condition, or -1.
func (st *Statement) ColumnOf(term int) int { return st.owner[term] }

// TryColumn returns the refusal that the ith column meets if it has type t and its optional
// filters are on, whatever the arguments are. It returns nil if there is none, or if that
// depends on what only a server knows.
func (c *Call) TryColumn(ctx context.Context, i int, t dialect.Type) *relax.RefusalError {
	var first *relax.RefusalError
	for _, sample := range c.samples(i, t) {
		var refusal *relax.RefusalError
		if !errors.As(c.Unresolved().tryWith(ctx, i, t, sample), &refusal) {
			return nil
		}
		if first == nil {
			first = refusal
		}
	}
	return first
}

// samples returns a value of each kind that the ith column's arguments could have.
func (c *Call) samples(i int, t dialect.Type) []driver.Value {
	const text, day, number = "a", "2000-01-01", int64(1)
	switch levels := c.Metric.Columns[i].Levels; {
	case len(levels) > 0:
		return []driver.Value{levels[0]}
	case t.Kind.IsNumber():
		return []driver.Value{number}
	case t.Kind.IsTime():
		return []driver.Value{day}
	}
	return []driver.Value{text, day, number} // on SQLite, the values decide what the column holds
}

// tryWith builds the ith column's measure, with sample for each value that the text does not spell.
func (c *Call) tryWith(ctx context.Context, i int, t dialect.Type, sample driver.Value) error {
	c.server = absentServer{}
	comparisons := make([][]measure.Comparison, len(c.Columns))
	for term, owner := range c.owner {
		if owner != i {
			continue
		}
		cond := c.comparison(term)
		for j, v := range cond.Term.Condition.Values {
			if v.Kind != sqlparse.Placeholder && v.Kind != sqlparse.Expression {
				continue
			}
			cond.Values[j] = measure.Value{SQL: cond.Values[j].SQL, Offset: v.Start, Data: sample}
			if takesArray(cond.Term.Condition, v.Span) {
				cond.Values[j].Data = []string{dialect.AsText(sample)}
			}
		}
		cond.SQL = c.Spell(cond)
		if err := c.flatten(ctx, &cond, t); err != nil {
			return err
		}
		comparisons[i] = append(comparisons[i], cond)
	}
	return c.buildMeasures(ctx, comparisons, slices.Repeat([]dialect.Type{t}, len(c.Columns)))
}

// takesArray reports whether the value at a span of a condition is an array.
func takesArray(cond *sqlparse.Condition, value sqlparse.Span) bool {
	if cond.Op == sqlparse.Any || cond.Op == sqlparse.ContainsArray {
		return cond.Values[0].Span == value
	}
	return slices.ContainsFunc(cond.Parts, func(part sqlparse.Condition) bool { return takesArray(&part, value) })
}

// EmptyProbe returns the annotated SELECT as it is written, but with no rows.
func (c *Call) EmptyProbe() string {
	sel := &c.Select
	end := max(sel.From.End, sel.Where.End, sel.GroupBy.End, sel.Having.End, sel.OrderBy.End)
	return c.With + "SELECT" + c.written(sqlparse.Span{Start: sel.List.Start, End: end}) + " LIMIT 0"
}

// An absentServer fails each look-up with an error that is no refusal. It has statistics,
// which are empty, since a refresh may yet supply them.
type absentServer struct{}

var errAbsentServer = errors.New("sauna: there is no server to ask")

func (absentServer) Lookup(context.Context, string, []driver.NamedValue) (*dialect.Result, error) {
	return nil, errAbsentServer
}

func (absentServer) Similarity(context.Context, *measure.Column) (map[string]float64, bool, error) {
	return nil, true, nil
}

func (absentServer) Profiles(context.Context, *measure.Column, []sqlparse.Name) (*similar.Profiles, error) {
	return new(similar.Profiles), nil
}

func (absentServer) Clock() *Clock { return new(Clock) }
