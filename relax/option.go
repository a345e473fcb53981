package relax

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/steer"
)

// Strict returns a context under which an annotated statement runs as plain SQL.
func Strict(ctx context.Context) context.Context {
	return context.WithValue(ctx, steer.StrictKey{}, true)
}

// WithOptions returns a context under which options override the annotation.
// They apply in order, after any that ctx already holds. An option that is out
// of range, or names neither a listed column nor a named term, makes the query
// fail. See [IfPresent] for a term that may be left out.
func WithOptions(ctx context.Context, options ...Option) context.Context {
	earlier, _ := ctx.Value(steer.OptionsKey{}).([]Option)
	return context.WithValue(ctx, steer.OptionsKey{}, slices.Concat(earlier, options))
}

// An Option overrides one part of a [Metric]. Besides the results of the
// functions here, a [Norm], [Weighting], [Strategy], [Preserve] or [Order] is an Option.
type Option interface{ apply(*Metric) error }

// With returns a checked copy of m with the options applied. Its error is a
// [*RefusalError].
func (m Metric) With(options ...Option) (Metric, error) {
	m.Columns = slices.Clone(m.Columns)
	below := m.Below
	for _, o := range options {
		if o == nil {
			continue
		}
		if err := o.apply(&m); err != nil {
			return Metric{}, &RefusalError{Offset: -1, Msg: err.Error()}
		}
	}
	if m.N > 0 && m.Below == below {
		m.Below = min(m.Below, m.N) // a smaller n carries the annotation's below with it
	}
	if err := m.check(); err != nil {
		return Metric{}, &RefusalError{Offset: -1, Msg: err.Error()}
	}
	return m, nil
}

type optionFunc func(*Metric) error

func (f optionFunc) apply(m *Metric) error { return f(m) }

func (n Norm) apply(m *Metric) error      { m.Norm = n; return nil }
func (w Weighting) apply(m *Metric) error { m.Weights = w; return nil }
func (s Strategy) apply(m *Metric) error  { m.Strategy = s; return nil }
func (p Preserve) apply(m *Metric) error  { m.Preserve = p; return nil }
func (o Order) apply(m *Metric) error     { m.Order = o; return nil }

// N sets the number of rows wanted, from 1 to 100,000.
func N(n int) Option {
	return optionFunc(func(m *Metric) error {
		m.N = n
		if n < 1 {
			return errors.New("n must be at least 1")
		}
		return nil
	})
}

// Below makes the search relax only when fewer than n rows match. Where no
// number of rows wanted is set, it raises the default to at least n. It may not
// be more than a number that is set.
func Below(n int) Option {
	return optionFunc(func(m *Metric) error {
		m.Below = n
		if n < 1 {
			return errors.New("below must be at least 1")
		}
		return nil
	})
}

// Within leaves out rows farther than distance.
func Within(distance float64) Option {
	return optionFunc(func(m *Metric) error { m.Within = Number(distance); return nil })
}

// Budget bounds the time that a search spends on near rows. When it runs out,
// the caller gets every exact match and the nearest rows found so far, and
// [Report.Partial] is true. A budget of 0 lifts the annotation's.
func Budget(d time.Duration) Option {
	var budget Amount
	if d != 0 {
		budget = Duration(d)
	}
	return optionFunc(func(m *Metric) error { m.Budget = budget; return nil })
}

// Per keeps at most that many near rows for each value of a column, NULL included,
// and fills the list from farther away. The column need not be relaxed. With 0
// rows it lifts the annotation's cap.
func Per(column string, rows int) Option {
	if rows == 0 {
		column = ""
	}
	return optionFunc(func(m *Metric) error { m.PerColumn, m.PerRows = column, rows; return nil })
}

// Suggest has a relaxed search fill the Suggestions of its [Report].
func Suggest() Option {
	return optionFunc(func(m *Metric) error { m.Suggest = true; return nil })
}

// Weight multiplies a miss on the column; 0 makes it free.
func Weight(column string, weight float64) Option {
	return onColumn(column, func(c *Column) { c.Weight = Number(weight) })
}

// Over makes a miss above what was asked count that many times.
func Over(column string, times float64) Option {
	return onColumn(column, func(c *Column) { c.Over = Number(times) })
}

// Under makes a miss below what was asked count that many times.
func Under(column string, times float64) Option {
	return onColumn(column, func(c *Column) { c.Under = Number(times) })
}

// Scale sets the miss on the column that counts as distance 1. The zero Amount
// restores the default.
func Scale(column string, scale Amount) Option {
	return onColumn(column, func(c *Column) { c.Scale = scale })
}

// Max sets the largest miss on the column. The zero Amount lifts the limit.
func Max(column string, limit Amount) Option {
	return onColumn(column, func(c *Column) { c.Max = limit })
}

// Toward says on which side misses on the column may lie.
func Toward(column string, d Direction) Option {
	return onColumn(column, func(c *Column) { c.Direction = d })
}

// Cycle makes the column wrap round with the given period.
func Cycle(column string, period Amount) Option {
	return onColumn(column, func(c *Column) { c.Cycle = period })
}

// Null makes a NULL in the column a miss of the given distance, before the weight.
// The distance is a [Number]. The zero Amount leaves such rows out.
func Null(column string, distance Amount) Option {
	return onColumn(column, func(c *Column) { c.Null = distance })
}

// Levels replaces the column's ordered categories.
func Levels(column string, levels ...string) Option {
	levels = slices.Clone(levels)
	return onColumn(column, func(c *Column) { c.Levels = levels })
}

// Alike replaces the column's groups of values that stand in for one another.
func Alike(column string, groups ...[]string) Option {
	copied := make([][]string, len(groups))
	for i, g := range groups {
		copied[i] = slices.Clone(g)
	}
	return onColumn(column, func(c *Column) { c.Alike = copied })
}

// Category says whether the column's numbers are labels.
func Category(column string, on bool) Option {
	return onColumn(column, func(c *Column) { c.Category = on })
}

// Frequency says whether the column uses the paper's categorical distance.
func Frequency(column string, on bool) Option {
	return onColumn(column, func(c *Column) { c.Frequency = on })
}

// Similar makes two of the column's labels near if their rows are alike in the
// other columns, by the statistics. With none, it lifts the setting.
func Similar(column string, by ...string) Option {
	by = slices.Clone(by)
	return onColumn(column, func(c *Column) { c.Similar = by })
}

// IfPresent applies those of the options that name a column or a term which the
// statement has. It is for a named term that a query builder may leave out.
func IfPresent(options ...Option) Option {
	options = slices.Clone(options)
	return optionFunc(func(m *Metric) error {
		for _, o := range options {
			if o == nil {
				continue
			}
			if err := o.apply(m); err != nil && !errors.Is(err, errNotListed) {
				return err
			}
		}
		return nil
	})
}

var errNotListed = errors.New("relax(...) does not list: for a named term that may be left out, use relax.IfPresent")

func onColumn(name string, set func(*Column)) Option {
	return optionFunc(func(m *Metric) error {
		c, err := m.column(name)
		if err == nil {
			set(c)
		}
		return err
	})
}

// column finds a listed column by its name as written or, failing that,
// without regard to case, quotes and qualifiers.
func (m *Metric) column(name string) (*Column, error) {
	if i := slices.IndexFunc(m.Columns, func(c Column) bool { return c.Name == name }); i >= 0 {
		return &m.Columns[i], nil
	}
	want := splitName(name)
	var found *Column
	for i := range m.Columns {
		have := splitName(m.Columns[i].Name)
		n := min(len(want), len(have))
		same := func(a, b namePart) bool { return strings.EqualFold(a.text, b.text) }
		if !slices.EqualFunc(want[len(want)-n:], have[len(have)-n:], same) {
			continue
		}
		if found != nil {
			return nil, fmt.Errorf("an option names %q, which could be %s or %s", name, found.Name, m.Columns[i].Name)
		}
		found = &m.Columns[i]
	}
	if found == nil {
		return nil, fmt.Errorf("an option names %q, which %w", name, errNotListed)
	}
	return found, nil
}
