package plan

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// Unresolved returns a new call with the same arguments and options.
func (c *Call) Unresolved() *Call {
	args := slices.Clip(c.given)
	fresh := &Call{Statement: c.Statement, Metric: c.Metric, Args: dialect.NewArgs(args), args: args, given: args, within: c.within}
	fresh.PerName, fresh.Per, fresh.Sorting = c.PerName, c.Per, c.Sorting
	fresh.Metric.Within = c.within
	return fresh
}

// ResolveAsWritten works out only what it takes to run the caller's own text and
// judge whether enough rows match. It asks no server. It reports false if the text
// does not say which rows are exact matches, or if it has a value that must be
// worked out only once.
func (c *Call) ResolveAsWritten() bool {
	changesMatches := func(settings relax.Column) bool {
		return settings.Cycle.Unit != relax.Unset || len(settings.Levels) > 0
	}
	if c.outOfOrder || slices.ContainsFunc(c.Metric.Columns, changesMatches) {
		return false
	}
	for i, t := range c.Select.Terms {
		if c.owner[i] >= 0 && !isRepeatable(c.withoutSubject(t)) {
			return false
		}
	}
	for _, e := range c.opened {
		if slices.ContainsFunc(e.Guards, func(g sqlparse.Guard) bool { return !isRepeatable(c.Source(g.Value.Span)) }) {
			return false
		}
	}
	paging := c.pagingValues()
	return !paging[0].Pending && !paging[1].Pending && c.setPaging(paging[0], paging[1]) == nil
}

// AskedText returns the text values with which the ith listed column is compared.
func (c *Call) AskedText(i int) (asked []string) {
	for term, owner := range c.owner {
		if owner != i {
			continue
		}
		for _, v := range c.comparison(term).Values {
			if text, ok := v.Typed().(string); ok {
				asked = append(asked, text)
			}
		}
	}
	return asked
}

// beforeParenthesis finds each function's name, and any keyword that could pass for one.
var beforeParenthesis = regexp.MustCompile("([\\pL\\pN_$\"`]+)\\s*\\(")

// repeatable holds the words that may stand before a parenthesis in SQL that has no
// side effects and gives about the same value a moment later.
var repeatable = strings.Fields(`and or not in any all between when then else select interval array
	cast coalesce nullif ifnull if least greatest abs round floor ceil lower upper trim length cardinality array_length
	now curdate curtime utc_timestamp current_timestamp date time datetime timestamp date_trunc date_add date_sub
	make_interval to_timestamp from_unixtime strftime unixepoch julianday decimal numeric varchar char
	iif min max avg sum count from join on where`)

func isRepeatable(sql string) bool {
	for _, match := range beforeParenthesis.FindAllStringSubmatch(sql, -1) {
		if !slices.Contains(repeatable, strings.ToLower(match[1])) {
			return false
		}
	}
	return !strings.Contains(sql, ":=") && !strings.Contains(strings.ToLower(sql), "next value")
}
