package driver_test

import (
	sqldriver "database/sql/driver"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/sauna-sql/sauna/internal/test/fakedriver"
)

const (
	fakeRest = `id, name, price, area, age FROM houses
		WHERE city = $1 AND price BETWEEN $2 AND $3 AND area BETWEEN $4 AND $5 AND age BETWEEN $6 AND $7 ORDER BY id`
	fakePlain  = "SELECT " + fakeRest
	fakeSearch = "SELECT /* sauna n=10 relax(price, area, age) */ " + fakeRest
)

var fakeArgs = []any{"Oslo", 100.0, 200.0, 50.0, 80.0, 5.0, 10.0}

// A canned is a PostgreSQL that knows only the answers to fakeSearch.
type canned struct {
	strict *fakedriver.Result
	near   *fakedriver.Result

	mu     sync.Mutex
	last   string
	answer *fakedriver.Result
}

// newCanned has that many rows match, and the rest of ten just miss.
func newCanned(matches int) *canned {
	all := &fakedriver.Result{
		Columns: []string{"id", "name", "price", "area", "age"},
		Types:   []string{"INT8", "TEXT", "FLOAT8", "FLOAT8", "FLOAT8"},
	}
	for i := range max(matches, 10) {
		price := 150.0
		if i >= matches {
			price = 200 + float64(i+1)/100
		}
		all.Rows = append(all.Rows, []sqldriver.Value{int64(1000 + i), fmt.Appendf(nil, "house %05d", i), price, 60.0, 7.0})
	}
	return &canned{near: all, strict: &fakedriver.Result{Columns: all.Columns, Types: all.Types, Rows: all.Rows[:matches]}}
}

func (c *canned) Answer(query string) (*fakedriver.Result, error) {
	if query == fakePlain {
		return c.near, nil
	}
	if query == fakeSearch {
		return c.strict, nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if query != c.last {
		c.last, c.answer = query, c.workOut(query)
	}
	return c.answer, nil
}

func (c *canned) workOut(query string) *fakedriver.Result {
	oneRow := func(values ...sqldriver.Value) *fakedriver.Result {
		return &fakedriver.Result{
			Columns: make([]string, len(values)), Types: slices.Repeat([]string{"FLOAT8"}, len(values)),
			Rows: [][]sqldriver.Value{values},
		}
	}
	switch {
	case strings.Contains(query, "sauna_rank"):
		return c.ranking(strings.Contains(query, "sauna_value"), strings.Contains(query, "sauna_at"))
	case strings.Contains(query, "pg_typeof"):
		return oneRow(slices.Repeat([]sqldriver.Value{nil, int64(701), "N"}, 3)...)
	case strings.Contains(query, "current_schemas"):
		return oneRow("scope", "db", "public", "houses", nil, nil, "")
	case strings.Contains(query, "FROM houses"):
		return c.strict
	}
	return nil
}

func (c *canned) ranking(values, positions bool) *fakedriver.Result {
	r := &fakedriver.Result{}
	for _, row := range c.near.Rows {
		rank, position := -1.0, sqldriver.Value(nil)
		if gap := (row[2].(float64) - 200) / 100; gap > 0 {
			rank, position = gap*gap, row[2]
		}
		out := append(slices.Clone(row), rank)
		if values {
			out = append(out, row[2:]...)
		}
		if positions {
			out = append(out, position, nil, nil)
		}
		r.Rows = append(r.Rows, out)
	}
	added := len(r.Rows[0]) - len(c.near.Columns)
	r.Columns = append(slices.Clone(c.near.Columns), make([]string, added)...)
	r.Types = append(slices.Clone(c.near.Types), slices.Repeat([]string{"FLOAT8"}, added)...)
	return r
}
