package measure

import (
	"database/sql/driver"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Measure is the condition on one relaxed column in one call.
type Measure interface {
	// Info returns what measures of every kind have.
	Info() *Common

	// TermSQL returns what the column adds to a row's distance. That is 0 where
	// the condition holds, and at least [Ineligible] where the row may not be
	// returned. It is never NULL for a row in the box.
	TermSQL(s Scope) string

	// BoxSQL returns a condition that holds for the exact matches and for every
	// eligible value whose term is at most radius. It may hold for more.
	BoxSQL(radius float64) string

	// PositionSQL returns the Position of an [Observation], for a row in the box
	// that does not meet the condition.
	PositionSQL(radius float64) string

	// Observe measures a value in Go. The gap is +Inf if the value is not eligible.
	Observe(v driver.Value) (o Observation, gap float64)

	// ReportMiss describes an eligible value that does not meet the condition. The
	// caller sets Column and Kind.
	ReportMiss(o Observation) relax.Miss

	// ReportRange returns what was asked, widened to cover such values. The caller
	// sets Column, Kind and Widened, and Scale and Weight unless Scale is set.
	ReportRange(missed []Observation) relax.Range

	// Excludes reports whether the settings make some values ineligible, besides NULL.
	Excludes() bool
}

// An Ordered measure is one whose values have positions, so that a range of an
// index can find them.
type Ordered interface {
	Measure

	// Ranges returns the positions that the box of the given radius covers, in
	// order and before rounding, or nil for all of them. The caller may change the result.
	Ranges(radius float64) []relax.Interval

	// IsPlainInterval reports whether every position is eligible, and its gap is
	// its distance from one interval.
	IsPlainInterval() bool

	// roundingError returns how much rounding can add to a term of the given size.
	roundingError(term float64) float64
}

// IsOrdered reports whether m is [Ordered]. It is false for nil.
func IsOrdered(m Measure) bool {
	_, ok := m.(Ordered)
	return ok
}

// A Column is a column that the annotation lists, or what the terms of one name compare.
type Column struct {
	// Name is its most fully qualified spelling in the statement. An expression
	// has none, and no Base, so no statistics or index are taken for its own.
	Name sqlparse.Name

	// SQL is Name, quoted, or the expression in parentheses.
	SQL string

	// Title is the name in reports and errors: the annotation's, without quotes.
	Title string

	// Base is the last part of Name, as the catalog holds it.
	Base string

	// Scope is where its conditions are tested, and where SQL has its meaning.
	Scope sqlparse.Scope

	// Index is the column's place in the annotation.
	Index int

	// IsYear is true if the name says that the column holds years.
	IsYear bool

	// Renamed is true if Title is the name of a term, and not the column's own.
	Renamed bool

	// Expr is the expression that is measured in place of a column, or nil.
	Expr *sqlparse.Expr

	// IsDay is true if Expr takes the day of a column, and the engine can repeat a
	// range of days on that column.
	IsDay bool

	// Wish is true if the terms are only true or not. SQL is then a constant.
	Wish bool
}

// Stored returns the column on which an index could serve a box, or an empty name.
func (c *Column) Stored() sqlparse.Name {
	if c.IsDay {
		return c.Expr.Sole
	}
	return c.Name
}

// Globe returns the distance on the globe that is measured, or nil.
func (c *Column) Globe() *sqlparse.Globe {
	if c.Expr == nil {
		return nil
	}
	return c.Expr.Globe
}

// IsExpression reports whether what is measured is other than a bare column.
func (c *Column) IsExpression() bool { return c.Expr != nil || c.Wish }

// Common holds what measures of every kind have.
type Common struct {
	*Column

	// Dimension is the measure as statistics see it. It has the weight, the scale
	// and the limits.
	*relax.Dimension

	Type dialect.Type

	// Kind says in what terms a report gives the misses.
	Kind relax.Kind

	// Condition is SQL that is true where the column is an exact match.
	Condition string

	// Rewritten is true if Condition matches other rows than the caller's text
	// does, as a range on levels or across the end of a cycle may.
	Rewritten bool

	// Unsatisfiable is true if no value is near to what was asked, as with a NULL
	// bound, a reversed range or = Infinity.
	Unsatisfiable bool

	dialect dialect.Dialect
	args    *dialect.Args

	// width is that of a range, in scales. It is 1 for any other condition.
	width float64
}

// Info returns c. A type that embeds Common thus has the method of [Measure].
func (c *Common) Info() *Common { return c }

// An Observation is what one row holds in one relaxed column.
type Observation struct {
	Value driver.Value

	// Matches is true if the value meets the condition.
	Matches bool

	// Position is set if it does not. It is the position of an ordered value. For
	// a category it is the index of the value's choice, or -1.
	Position float64

	// Lacks takes the place of Position for tags. It lists the numbers, from 1, of
	// the wanted elements that are missing.
	Lacks string

	// Observe sets these for a miss on a line.
	side relax.Side
	size float64
}

// A Scope describes the statement for which a term is written.
type Scope struct {
	// Radius is that of the statement's box.
	Radius float64

	// Boxed is true if the server ranks only rows in the box, and reads each bound
	// in the type that the measure assumes.
	Boxed bool

	// Alone is true if the statement has no other measure. It has then already
	// found that the condition does not hold.
	Alone bool
}

// A column adds at most MaxTerm to a distance. It adds either 0 or at least
// minTerm, because PostgreSQL makes underflow an error. A value that is not
// eligible adds Ineligible, whose square is still a double.
const (
	minTerm    = 1e-100
	MaxTerm    = 1e100
	Ineligible = "1e140"
)

// openTerm starts a CASE that is 0 where the condition holds. A lone measure does
// not test the condition again, which saves much on a long list.
func (c *Common) openTerm(s Scope) string {
	if s.Alone {
		return "CASE WHEN 1 = 0 THEN 0"
	}
	return "CASE WHEN " + c.Condition + " THEN 0"
}

// double binds a double.
func (c *Common) double(v float64) string { return c.dialect.Double(c.args, v) }
