package plan

import (
	"context"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// withParts returns a formula with its parts, among which it shares out its values.
func withParts(formula measure.Comparison) measure.Comparison {
	values := formula.Values
	var partsOf func(parsed *sqlparse.Condition) []measure.Comparison
	partsOf = func(parsed *sqlparse.Condition) (parts []measure.Comparison) {
		for i := range parsed.Parts {
			p := &parsed.Parts[i]
			part := measure.Comparison{Term: formula.Term, Op: p.Op, Negated: p.Negated, Parts: partsOf(p)}
			if !p.Op.IsFormula() {
				part.Values, values = values[:len(p.Values)], values[len(p.Values):]
			}
			parts = append(parts, part)
		}
		return parts
	}
	formula.Parts = partsOf(formula.Term.Condition)
	return formula
}

// writeFormula writes a formula that has its parts, or one of those.
func (c *Call) writeFormula(b *strings.Builder, formula measure.Comparison) {
	switch {
	case formula.Negated:
		b.WriteString("(NOT " + c.Spell(formula) + ")")
	case !formula.Op.IsFormula():
		b.WriteString(c.Spell(formula))
	default:
		separator := "("
		for _, part := range formula.Parts {
			b.WriteString(separator)
			c.writeFormula(b, part)
			if separator = " AND "; formula.Op == sqlparse.Or {
				separator = " OR "
			}
		}
		b.WriteString(")")
	}
}

func (c *Call) spellFormula(formula measure.Comparison) string {
	var b strings.Builder
	c.writeFormula(&b, withParts(formula))
	return b.String()
}

// flattenFormula gives a formula its parts, each with its SQL and a plain list of
// values. The formula's own values are then all of theirs, in order.
func (c *Call) flattenFormula(ctx context.Context, formula *measure.Comparison, t dialect.Type) error {
	*formula = withParts(*formula)
	formula.Values = nil
	for test := range formula.Tests() {
		var b strings.Builder
		c.writeFormula(&b, *test)
		test.SQL = b.String()
		if test.Op == sqlparse.Any && test.Values[0].Data == nil {
			test.Op = sqlparse.In // a NULL array is unknown for every row, as a list of one NULL is
		} else if err := c.flatten(ctx, test, t); err != nil {
			return err
		}
		formula.Values = append(formula.Values, test.Values...)
	}
	return nil
}
