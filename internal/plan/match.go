package plan

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
)

// Match returns, for each label, the index of the first choice that it
// equals under its collation, or -1. Only the server knows the collation, so it is asked
// about the labels for which that could matter.
func (c *Call) Match(ctx context.Context, column measure.Common, choices []measure.Choice, labels []string) ([]int, error) {
	index := make(map[string]int, len(choices))
	for i, ch := range slices.Backward(choices) {
		index[ch.Label] = i
	}
	found := make([]int, len(labels))
	var uncertain []int
	var couldCollate func(string) bool
	for i, label := range labels {
		if choice, known := index[label]; known {
			found[i] = choice
			continue
		}
		if couldCollate == nil {
			couldCollate = collator(choices)
		}
		found[i] = -1
		if c.server != nil && (column.Type.Kind == dialect.Text || column.Type.Kind == dialect.Other) && couldCollate(label) {
			uncertain = append(uncertain, i)
		}
	}
	const batch = 400 // SQLite takes 500 terms in a UNION
	for some := range slices.Chunk(uncertain, batch) {
		result, err := c.lookup(ctx, c.matchSQL(c.fromOutside(column.Scope, column.SQL), choices, labels, some), len(some))
		if err != nil {
			return nil, err
		}
		for _, row := range result.Rows {
			i, _ := dialect.AsFloat(row[0])
			choice, _ := dialect.AsFloat(row[1])
			found[int(i)] = int(choice)
		}
	}
	return found, nil
}

// matchSQL compares some of the labels with the choices. The UNION gives them
// the column's type and collation.
func (c *Call) matchSQL(column string, choices []measure.Choice, labels []string, some []int) string {
	var b strings.Builder
	b.WriteString(c.With + "SELECT i, CASE v")
	for i, ch := range choices {
		b.WriteString(" WHEN " + c.Args.Bind(ch.Value) + " THEN " + strconv.Itoa(i))
	}
	b.WriteString(" ELSE -1 END FROM (SELECT -1 AS i, " + column + " AS v FROM " + c.noRows())
	for _, i := range some {
		b.WriteString(" UNION ALL SELECT " + strconv.Itoa(i) + ", " + c.Args.Bind(labels[i]))
	}
	return b.String() + ") s LIMIT " + strconv.Itoa(len(some)+1) // MySQL's sql_select_limit yields to a LIMIT
}

// collator returns a test of whether some usual collation could make a label
// equal to one of the choices.
func collator(choices []measure.Choice) func(string) bool {
	isASCII := func(s string) bool { return utf8.RuneCountInString(s) == len(s) }
	folded, allASCII := make(map[string]bool, len(choices)), true
	for _, ch := range choices {
		folded[fold(ch.Label)] = true
		allASCII = allASCII && isASCII(ch.Label)
	}
	return func(label string) bool {
		return len(choices) > 0 && (!allASCII || !isASCII(label) || folded[fold(label)])
	}
}

func fold(label string) string { return strings.ToLower(strings.TrimRight(label, " ")) }
