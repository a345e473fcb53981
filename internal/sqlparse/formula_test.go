package sqlparse

import (
	"fmt"
	"strings"
	"testing"
)

// formulaCases give each term's extended condition, or "-". A ? follows it for each guard.
var formulaCases = []printCase{
	{onAll, "a <> 1", "(not a = 1)"},
	{onAll, "1 != a", "(not a = 1)"},
	{onAll, "a NOT IN (1, 2)", "(not a in 1 2)"},
	{onAll, "a NOT BETWEEN 1 AND 2", "(not a between 1 2)"},
	{onAll, "NOT NOT NOT a < 1", "(not a < 1)"},
	{onAll, "a < 1 OR t.a > 2 AND a < 3", "(a < 1 or (t.a > 2 and a < 3))"},
	{onAll, "NOT (a > 1 AND a < 2)", "(not a > 1 or not a < 2)"},
	{onAll, "NOT (a > 1 OR NOT b < 2 OR c LIKE 'x')", "(not a > 1), b < 2, c LIKE 'x' false"},
	{onAll, "NOT (a IS TRUE OR b)", "(a false or a null), b false"},
	{onAll, "1 = 0 OR a IS NULL OR a >= 1", "(a null or a >= 1)?"},
	{onAll, "1 = 0 OR (a <> 1 AND b = 2)", "(not a = 1)?, b = 2?"},
	{onAll, "f(a) = 1 OR f(a) = 2", "(f(a) = 1 or f(a) = 2)"},
	{onPostgres, "a <> ALL($1)", "(not a any #1)"},
	{onPostgres, "a @> ARRAY[1, 2]", "a holds 1 2"},
	{onPostgres, "$1 <@ a", "a holds-array #1"},
	{onPostgres, "a <@ $1", "-"},
	{onPostgres, "NOT a @> $1", "-"},
	{onPostgres, "a <> ANY($1)", "-"},
	{onPostgres, "a = ALL($1)", "-"},
	{onMySQL, "f(a, ?) = 1 OR f(a, ?) = 2", "-"},
	{onMySQL, "NOT (a = 1 XOR a = 2)", "-"},
	{onAll, "a = 1 OR b = 2", "-"},
	{onAll, "NOT (a = 1 AND b = 2)", "-"},
	{onAll, "NOT a IS NULL", "-"},
	{onAll, "NOT a < COALESCE(1, a)", "-"},
	{onAll, "COALESCE(a < 1 OR a > 2, TRUE)", "-"},
	{onAll, "a NOT IN (SELECT 1)", "-"},
	{onAll, "NOT (a = 1 OR )", "-"},
	{onAll, "NOT (a = 1 OR NOT ())", "-"},
	{onAll, "NOT", "-"},
}

func printFormula(st *Statement, c Condition) string {
	op := map[Op]string{
		Equal: "=", Less: "<", Greater: ">", GreaterOrEqual: ">=", Between: "between", In: "in", Any: "any", IsFalse: "false",
		IsNull: "null", Contains: "holds", ContainsArray: "holds-array", And: "and", Or: "or",
	}[c.Op]
	if c.Op.IsFormula() {
		return "(" + joinPrinted(c.Parts, " "+op+" ", func(part Condition) string { return printFormula(st, part) }) + ")"
	}
	text := st.Source(c.Column.Span) + " " + op
	for _, v := range c.Values {
		text += " " + printValue(st, v)
	}
	if c.Negated {
		return "not " + text
	}
	return text
}

func TestFormulas(t *testing.T) {
	checkPrinted(t, wherePrefix, func(st *Statement) string {
		return joinPrinted(st.Select.Terms, ", ", func(term Term) string {
			if term.Extended == nil {
				return "-"
			}
			return printFormula(st, *term.Extended) + strings.Repeat("?", len(term.Extended.Guards))
		})
	}, formulaCases)
}

// None of these would end if it took quadratic or exponential time.
func TestLargeFormulas(t *testing.T) {
	const many, deep = 80_000, MaxDepth/2 - 1
	for i, c := range []struct {
		text   string
		values int
	}{
		{strings.Repeat("NOT ", many) + "a <> 1", 1},
		{"a = 1" + strings.Repeat(" OR a = 1", many), many + 1},
		{"NOT (a = 1" + strings.Repeat(" OR a = 1", many) + ")", many + 1},
		{strings.Repeat("NOT (a = 1 AND (a = 1 OR ", deep) + "a = 1" + strings.Repeat("))", deep), 2*deep + 1},
		{strings.Repeat("CASE WHEN 1 THEN (1 = 0 OR ", deep) + "a = b" + strings.Repeat(") ELSE TRUE END", deep), 0},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			st, err := Parse(wherePrefix+c.text, Postgres)
			if err != nil {
				t.Fatal(err)
			}
			values := 0
			if found := st.Select.Terms[0].Extended; found != nil {
				values = len(found.Values)
			}
			if values != c.values {
				t.Errorf("got %d values, want %d", values, c.values)
			}
		})
	}
}
