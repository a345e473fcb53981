package rewrite

import (
	"database/sql/driver"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rowcopy"
)

// A ByKeys takes the place of a box. It selects the rows with the keys that a copy of a
// table gave, and those that have been written since.
type ByKeys struct {
	Table *plan.Table
	View  *rowcopy.View
	Keys  []driver.Value

	// Age is as in a [dialect.PinnedTable].
	Age time.Duration

	// SortSQL holds expressions to select last.
	SortSQL []string
}

// restrict returns the terms of WHERE, given those that a row must pass.
func (k *ByKeys) restrict(c *plan.Call, terms []string) []string {
	copying := c.Dialect.(dialect.Copying)
	quote := func(name string) string { return dialect.Verbatim(c.Dialect.Quote(name)) }
	written := make([]string, len(k.Table.Name))
	for i, part := range k.Table.Name {
		written[i] = quote(part)
	}
	qualifier := k.Table.Qualifier.Parts[len(k.Table.Qualifier.Parts)-1]
	table := dialect.PinnedTable{
		Written: strings.Join(written, "."), Qualifier: quote(qualifier.Folded(c.Dialect.Syntax())),
		Schema: quote(k.View.Place.Schema), Identity: k.View.Identity, Age: k.Age,
	}
	key, pin := copying.Pin(c.Args, table, quote(k.View.Key.Name))
	stamp := table.Qualifier + "." + quote(k.View.Stamp.Name)

	// The planner is not to prefer an index on another column, but needs to see a join's conditions.
	if len(c.Select.Tables) == 1 {
		terms = []string{"CASE WHEN " + conjunction(terms) + " THEN 1 ELSE 0 END = 1"}
	}
	terms = append(terms, "("+copying.Among(c.Args, key, k.Keys)+" OR "+k.View.WrittenSince(c.Dialect, c.Args, stamp)+")")
	if pin != "" {
		terms = append(terms, pin)
	}
	return terms
}
