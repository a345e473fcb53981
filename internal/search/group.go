package search

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
)

// widen ranks boxes until one proves the list. If only HAVING is relaxed, every box
// would read the same rows, so it ranks them all at once.
func (s *search) widen(ctx context.Context) error {
	if err := s.searchCopy(ctx, false); err != nil || s.table.byKeys {
		return err
	}
	if s.call.MeasuresRows() {
		return s.algorithm.Run(ctx, s)
	}
	_, err := s.Rank(ctx, math.Inf(1))
	return err
}

// prepareGroups looks up what a ranking of groups or of children needs.
func (s *search) prepareGroups(ctx context.Context) error {
	call := s.call
	call.StarKeys = nil
	if call.GroupBy != "" || len(call.Opened) > 0 { // the ranking does not select the relaxed columns themselves
		if err := s.verifyTypes(ctx); err != nil {
			return err
		}
	}
	for _, key := range call.Select.Keys {
		if !key.Star {
			continue
		}
		names, err := s.columnsOf(ctx, call.StarProbe(key))
		if err != nil {
			return fmt.Errorf("sauna: offset %d: looking up the columns under DISTINCT: %w", key.Start, err)
		}
		for _, name := range names {
			call.StarKeys = append(call.StarKeys, call.SQL(key.Span)+"."+dialect.Verbatim(s.dialect.Quote(name)))
		}
	}
	return nil
}

// columnsOf returns the names of the columns of a statement that has no rows.
func (s *search) columnsOf(ctx context.Context, statement string) ([]string, error) {
	sql, args, err := s.call.Args.Finish(s.dialect, statement)
	if err != nil {
		return nil, err
	}
	rows, err := s.open(ctx, steer.Sent{SQL: sql, Args: args}, false)
	if err != nil {
		return nil, err
	}
	names := slices.Clone(rows.Columns())
	return names, rows.Close()
}

// nearestOfGroups keeps the first of the ranked candidates that make each result row.
// Places gives the place of each listed column among their values.
func (c *candidates) nearestOfGroups(call *plan.Call, ranked []plan.Ranked, places []int) ([]plan.Ranked, error) {
	if !call.Select.Grouped || len(ranked) == 0 {
		return ranked, nil
	}
	keys, err := c.keyPlaces(call, places)
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(ranked, func(row plan.Ranked) bool {
		var key strings.Builder
		for _, place := range keys {
			fmt.Fprintf(&key, "%t%q", row.Values[place] == nil, dialect.AsText(row.Values[place]))
		}
		repeated := seen[key.String()]
		seen[key.String()] = true
		return repeated
	}), nil
}

// keyPlaces returns the places of the values that tell groups apart.
func (c *candidates) keyPlaces(call *plan.Call, places []int) ([]int, error) {
	if call.GroupBy == "" && !call.CountsOwnRows() {
		return c.selectedPlaces(call, places), nil
	}
	var keys []int
	for _, key := range call.Select.Keys {
		name := call.Source(key.Span)
		place := columnIndex(c.names, name)
		if parts := key.Column.Parts; len(parts) > 0 && place < 0 {
			place = columnIndex(c.names, parts[len(parts)-1].Text)
		}
		if key.Alias.Text != "" && slices.Contains(c.names, key.Alias.Text) {
			place = columnIndex(c.names, key.Alias.Text)
		}
		if place < 0 {
			return nil, sqlparse.Errorf(key.Start, "the mock's rows have no column for this key, which is needed to group them: "+
				"give them one that is named as the key is written")
		}
		keys = append(keys, place)
	}
	return keys, nil
}

// selectedPlaces returns the places of the selected columns. Where a star leaves those
// open, they are all but the listed columns of tables that have no star.
func (c *candidates) selectedPlaces(call *plan.Call, places []int) []int {
	width := call.Select.Width
	unselected := func(place int) bool {
		if width > 0 {
			return place >= width
		}
		i := slices.Index(places, place)
		return i >= 0 && !maySelect(call, call.Columns[i].Name)
	}
	var selected []int
	for place := range c.names {
		if !unselected(place) {
			selected = append(selected, place)
		}
	}
	return selected
}

// maySelect reports whether a column may be among the keys of DISTINCT.
func maySelect(call *plan.Call, column sqlparse.Name) bool {
	syntax := call.Dialect.Syntax()
	return len(column.Parts) < 2 || slices.ContainsFunc(call.Select.Keys, func(key sqlparse.Key) bool {
		if !key.Star {
			return key.Column.Matches(column, syntax)
		}
		table, err := sqlparse.ParseName(call.Source(key.Span), syntax)
		return err != nil || table.Matches(sqlparse.Name{Parts: column.Parts[:len(column.Parts)-1]}, syntax)
	})
}
