package relax

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Limits on a metric.
const (
	maxN       = 100_000
	maxColumns = 16
	maxLabels  = 1000
	maxSimilar = 8
	minWeight  = 1e-9
	maxWeight  = 1e9
	maxBudget  = 86400 // seconds
)

var errTooManyLabels = fmt.Errorf("more than the limit of %d values in levels or alike", maxLabels)

// A Metric says how many rows are wanted and how their distance is measured.
// It is what a sauna comment holds. A zero field means its default.
type Metric struct {
	// N is the number of rows wanted. The default is the statement's LIMIT, or
	// 10, and at least Below.
	N int

	// Below makes the search relax only when fewer rows than this match. The
	// default is N.
	Below int

	// Within is the greatest distance of a returned row. It is a [Number].
	Within Amount

	// Budget is the most time to spend on near rows. It is a [Duration].
	Budget Amount

	Norm     Norm
	Weights  Weighting
	Strategy Strategy
	Preserve Preserve
	Order    Order

	// PerColumn and PerRows keep at most that many near rows for each value of that
	// column, which is written as in SQL. Exact matches are neither dropped nor counted.
	PerColumn string
	PerRows   int

	// Suggest has a relaxed search fill the Suggestions of its [Report].
	Suggest bool

	// Columns lists the columns that may be relaxed. A statement's named terms join them.
	Columns []Column
}

// A Column holds the settings of one relaxed column.
type Column struct {
	// Name is written as in SQL, and may be qualified or quoted.
	Name string

	// Weight multiplies a miss. It is a [Number], by default 1; 0 makes a miss free.
	Weight Amount

	// Over and Under also multiply a miss above, and one below, what was asked. Each
	// is a [Number], by default 1.
	Over, Under Amount

	// Scale is the miss that counts as distance 1. The default depends on the condition.
	Scale Amount

	// Max is the largest miss allowed.
	Max Amount

	Direction Direction

	// Cycle is the period of a column that wraps round.
	Cycle Amount

	// Null is the distance of a NULL, before the weight. It is a [Number]. Without
	// it, a row with NULL in the column is left out unless it matches.
	Null Amount

	// Levels lists ordered categories, one step apart.
	Levels []string

	// Alike lists groups of categories that stand in for one another.
	Alike [][]string

	// Category makes the column's numbers labels.
	Category bool

	// Frequency selects the paper's categorical distance, which needs statistics.
	Frequency bool

	// Similar makes two labels near if their rows are alike in these columns, which
	// are written as in SQL. It needs statistics.
	Similar []string
}

// A Norm says how the misses on several columns add up. It is also an [Option].
type Norm uint8

// The norms.
const (
	Euclidean Norm = iota
	Manhattan
	MaxNorm
)

// A Weighting says how the shape of a query weighs its columns. It is also an [Option].
type Weighting uint8

// The weightings. The first two are the paper's.
const (
	Aspect   Weighting = iota // a wide range stretches more
	Inverse                   // a wide range stretches less
	Relative                  // a miss is measured against the bound that it breaks
)

// A Strategy sizes the first box from statistics. It affects cost only. It is
// also an [Option].
type Strategy uint8

// The strategies. All but Sample are the paper's.
const (
	Sample Strategy = iota
	Dynamic
	Restarts
	NoRestarts
)

// Preserve says which answer a search settles for. It is also an [Option].
type Preserve uint8

// What a search preserves.
const (
	PreserveDistance Preserve = iota // the N nearest rows
	PreserveBox                      // the nearest rows of the first box that holds N
)

// An Order says how the near rows of a list are sorted. It is also an [Option].
type Order uint8

// The orders. Exact matches come first in both.
const (
	OrderDistance Order = iota // nearest first
	OrderSQL                   // by the statement's ORDER BY
)

// A Direction says on which side of what was asked a miss may lie.
type Direction uint8

// The directions.
const (
	Both Direction = iota
	Up
	Down
)

var (
	normNames      = []string{"euclidean", "manhattan", "max"}
	weightingNames = []string{"aspect", "inverse", "relative"}
	strategyNames  = []string{"sample", "dynamic", "restarts", "norestarts"}
	preserveNames  = []string{"distance", "box"}
	orderNames     = []string{"distance", "sql"}
	directionNames = []string{"both", "up", "down"}
)

func (n Norm) String() string      { return nameOf(n, normNames) }
func (w Weighting) String() string { return nameOf(w, weightingNames) }
func (s Strategy) String() string  { return nameOf(s, strategyNames) }
func (p Preserve) String() string  { return nameOf(p, preserveNames) }
func (o Order) String() string     { return nameOf(o, orderNames) }
func (d Direction) String() string { return nameOf(d, directionNames) }

func nameOf[T ~uint8](v T, names []string) string {
	if int(v) < len(names) {
		return names[v]
	}
	return fmt.Sprint(uint8(v))
}

// check reports the first setting that is out of range or contradicts another.
func (m *Metric) check() error {
	switch {
	case m.N < 0 || m.Below < 0:
		return errors.New("n and below must be at least 1")
	case m.N > maxN || m.Below > maxN:
		return fmt.Errorf("n or below is over the limit of %d rows", maxN)
	case m.N > 0 && m.Below > m.N:
		return fmt.Errorf("below=%d is more than n=%d", m.Below, m.N)
	case m.Norm > MaxNorm || m.Weights > Relative || m.Strategy > NoRestarts || m.Preserve > PreserveBox || m.Order > OrderSQL:
		return errors.New("unknown norm, weights, strategy, preserve or order")
	case m.PerRows < 0 || m.PerRows > maxN || (m.PerColumn == "") != (m.PerRows == 0):
		return fmt.Errorf("per takes a column, and from 1 to %d rows", maxN)
	case len(m.Columns) > maxColumns:
		return fmt.Errorf("relax lists more than the limit of %d columns", maxColumns)
	}
	if err := m.Within.check("within", Plain); err != nil {
		return err
	}
	if b := m.Budget; b != (Amount{}) && (b.Unit != Seconds || !(b.Value > 0 && b.Value <= maxBudget)) {
		return errors.New("budget takes a duration above 0 and of at most a day, such as 50ms")
	}
	for i := range m.Columns {
		if err := m.Columns[i].check(); err != nil {
			return err
		}
	}
	return nil
}

func (c *Column) check() error {
	err := errors.Join(
		c.Weight.check("weight", Plain),
		c.Over.check("over", Plain),
		c.Under.check("under", Plain),
		c.Scale.check("scale", Plain, Seconds, Percentage),
		c.Max.check("max", Plain, Seconds, Percentage),
		c.Cycle.check("cycle", Plain, Seconds),
		c.Null.check("null", Plain),
	)
	if err == nil {
		err = c.checkCombination()
	}
	if err == nil {
		err = c.checkLabels()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", formatName(c.Name), err)
	}
	return nil
}

func (c *Column) checkCombination() error {
	for i, w := range [...]float64{c.Weight.Value, c.Over.Value, c.Under.Value} {
		if w != 0 && (w < minWeight || w > maxWeight) {
			return fmt.Errorf("%s is past its limit: use 0, or %g to %g", [...]string{"weight", "over", "under"}[i], minWeight, maxWeight)
		}
	}
	unordered := c.Category || c.Frequency || len(c.Alike) > 0 || len(c.Similar) > 0
	switch {
	case c.Null.Value > maxWeight:
		return fmt.Errorf("null is past its limit of %g", maxWeight)
	case c.Direction > Down:
		return errors.New("unknown direction")
	case c.Cycle.Unit != Unset && (c.Cycle.Value < 1e-9 || c.Cycle.Value > 1e15):
		return errors.New("cycle is past its limit: use 1e-9 to 1e15")
	case c.Cycle.Unit != Unset && (unordered || len(c.Levels) > 0):
		return errors.New("cycle does not go with levels, alike, category, frequency or similar")
	case len(c.Levels) > 0 && (c.Frequency || len(c.Alike) > 0):
		return errors.New("levels does not go with alike or frequency")
	case len(c.Similar) > 0 && (c.Frequency || len(c.Levels) > 0):
		return errors.New("similar does not go with levels or frequency")
	case len(c.Similar) > maxSimilar || slices.Contains(c.Similar, ""):
		return fmt.Errorf("similar takes from 1 to %d columns", maxSimilar)
	case c.Direction != Both && unordered && len(c.Levels) == 0:
		return fmt.Errorf("%s needs an order, which only levels gives a category", c.Direction)
	case (c.Over.Unit != Unset || c.Under.Unit != Unset) && unordered && len(c.Levels) == 0:
		return errors.New("over and under need an order, which only levels gives a category")
	}
	return nil
}

func (c *Column) checkLabels() error {
	count := len(c.Levels)
	for _, group := range c.Alike {
		if len(group) < 2 {
			return errors.New("alike needs at least two values")
		}
		count += len(group)
	}
	if count > maxLabels {
		return errTooManyLabels
	}
	for i, level := range c.Levels {
		if slices.Contains(c.Levels[:i], level) {
			return fmt.Errorf("levels lists %s twice", quote(level, '\''))
		}
	}
	return nil
}

// String returns the metric as the text of a sauna comment, less the word
// sauna. [ParseMetric] reads it back. Whatever its labels and quoted names
// hold, the text is safe inside a comment and has no placeholder in it.
func (m Metric) String() string {
	var b strings.Builder
	option := func(set bool, name string, value any) {
		if set {
			fmt.Fprintf(&b, "%s=%v ", name, value)
		}
	}
	option(m.N != 0, "n", m.N)
	option(m.Below != 0, "below", m.Below)
	option(m.Within.Unit != Unset, "within", m.Within)
	option(m.Budget.Unit != Unset, "budget", m.Budget)
	option(m.Norm != 0, "norm", m.Norm)
	option(m.Weights != 0, "weights", m.Weights)
	option(m.Strategy != 0, "strategy", m.Strategy)
	option(m.Preserve != 0, "preserve", m.Preserve)
	option(m.Order != 0, "order", m.Order)
	option(m.PerRows != 0, "per("+formatName(m.PerColumn)+")", m.PerRows)
	if m.Suggest {
		b.WriteString("suggest ")
	}
	b.WriteString("relax(")
	for i, c := range m.Columns {
		if i > 0 {
			b.WriteString(", ")
		}
		b.WriteString(c.String())
	}
	b.WriteString(")")
	return b.String()
}

// String returns the column and its settings as they stand inside relax(...).
func (c Column) String() string {
	words := []string{formatName(c.Name)}
	for _, s := range []struct {
		name   string
		amount Amount
	}{
		{"weight", c.Weight}, {"over", c.Over}, {"under", c.Under},
		{"scale", c.Scale}, {"max", c.Max}, {"cycle", c.Cycle}, {"null", c.Null},
	} {
		if s.amount.Unit != Unset {
			words = append(words, s.name+"="+s.amount.String())
		}
	}
	if c.Direction != Both {
		words = append(words, c.Direction.String())
	}
	if len(c.Levels) > 0 {
		words = append(words, "levels"+formatLabels(c.Levels))
	}
	for _, group := range c.Alike {
		words = append(words, "alike"+formatLabels(group))
	}
	if c.Category {
		words = append(words, "category")
	}
	if c.Frequency {
		words = append(words, "frequency")
	}
	if len(c.Similar) > 0 {
		names := make([]string, len(c.Similar))
		for i, name := range c.Similar {
			names[i] = formatName(name)
		}
		words = append(words, "similar("+strings.Join(names, " ")+")")
	}
	return strings.Join(words, " ")
}

func formatLabels(labels []string) string {
	quoted := make([]string, len(labels))
	for i, l := range labels {
		quoted[i] = quote(l, '\'')
	}
	return "(" + strings.Join(quoted, " ") + ")"
}
