package measure

import (
	"iter"
	"slices"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// This file holds what is true of formulas whatever the column's type.

// Tests yields the comparisons that a formula joins, at any depth and in order.
// Any other comparison yields itself.
func (c *Comparison) Tests() iter.Seq[*Comparison] {
	return func(yield func(*Comparison) bool) { c.walk(yield) }
}

func (c *Comparison) walk(yield func(*Comparison) bool) bool {
	for i := range c.Parts {
		if !c.Parts[i].walk(yield) {
			return false
		}
	}
	return c.isFormula() || yield(c)
}

func (c Comparison) isFormula() bool { return c.Op.IsFormula() }

// hasRange reports whether the comparison, or a part of it, is by order.
func (c Comparison) hasRange() bool {
	return c.isRange() || slices.ContainsFunc(c.Parts, Comparison.hasRange)
}

// has reports whether the comparison, or a part of it, has the operator.
func (c Comparison) has(op sqlparse.Op) bool {
	return c.Op == op || slices.ContainsFunc(c.Parts, func(part Comparison) bool { return part.has(op) })
}

// hasNull reports whether one of the values is NULL.
func (c Comparison) hasNull() bool {
	return slices.ContainsFunc(c.Values, func(v Value) bool { return v.Data == nil })
}

// allOf returns the formula that is true where all of the comparisons are.
func allOf(comparisons []Comparison) Comparison {
	return Comparison{Op: sqlparse.And, Parts: comparisons}
}

// matchesNull reports whether the comparison is true where the column is NULL.
func (c Comparison) matchesNull() bool {
	switch c.Op {
	case sqlparse.And:
		return !slices.ContainsFunc(c.Parts, func(part Comparison) bool { return !part.matchesNull() })
	case sqlparse.Or:
		return slices.ContainsFunc(c.Parts, Comparison.matchesNull)
	case sqlparse.IsNull:
		return !c.Negated
	default:
		coalesced := c.Term != nil && c.Term.Condition != nil && c.Term.Condition.NullPasses
		return coalesced || c.Negated && len(c.Values) == 0 // even NULL is not in an empty list
	}
}

var opposites = map[sqlparse.Op]sqlparse.Op{
	sqlparse.Less: sqlparse.GreaterOrEqual, sqlparse.LessOrEqual: sqlparse.Greater,
	sqlparse.Greater: sqlparse.LessOrEqual, sqlparse.GreaterOrEqual: sqlparse.Less,
}

// appendPlain appends AND-ed comparisons without OR or NOT that say what c does of
// every value but NULL. It reports false if there are none such.
func (c Comparison) appendPlain(plain []Comparison) ([]Comparison, bool) {
	switch {
	case c.Op == sqlparse.And:
		ok := true
		for i := 0; ok && i < len(c.Parts); i++ {
			plain, ok = c.Parts[i].appendPlain(plain)
		}
		return plain, ok
	case c.Op == sqlparse.Or:
		arms := slices.DeleteFunc(slices.Clone(c.Parts), func(arm Comparison) bool { return arm.Op == sqlparse.IsNull && !arm.Negated })
		if len(arms) != 1 {
			return nil, false
		}
		return arms[0].appendPlain(plain)
	case c.Op == sqlparse.IsNull:
		return plain, c.Negated
	case c.Negated:
		c.Op, c.Negated = opposites[c.Op], false
	}
	return append(plain, c), c.Op != 0
}

// simplify replaces the request's formulas with plain comparisons, if all of them
// can be. They are then measured as those are.
func (r *Request) simplify() {
	if !r.hasFormula() {
		return
	}
	if plain, ok := allOf(r.Comparisons).appendPlain(nil); ok && len(plain) > 0 {
		r.Comparisons = plain
	}
}

func (r *Request) hasFormula() bool { return slices.ContainsFunc(r.Comparisons, Comparison.isFormula) }
