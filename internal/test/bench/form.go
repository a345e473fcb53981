package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/sauna-sql/sauna/internal/test/dataset"
)

// A form is a search of a real table, as an application's form would send it.
type form struct {
	// filter is a hard filter with a placeholder for value, or "".
	filter string
	value  any

	ranges []wanted
	order  string
	n      int // 0 for ten
}

// A wanted is the range asked of a column, whose open side is infinite.
type wanted struct {
	column string
	lo, hi float64
	scale  float64
	free   bool    // weight=0
	max    float64 // 0 for none
}

var open = math.Inf(1)

func (f form) limit() int {
	if f.n == 0 {
		return 10
	}
	return f.n
}

// annotated spells the application's statement.
func (f form) annotated(table string) (text string, args []any) {
	var listed, terms []string
	if f.filter != "" {
		terms, args = []string{f.filter}, []any{f.value}
	}
	for _, r := range f.ranges {
		settings := fmt.Sprint(r.column, " scale=", r.scale)
		if r.free {
			settings += " weight=0"
		}
		if r.max > 0 {
			settings += fmt.Sprint(" max=", r.max)
		}
		listed = append(listed, settings)
		if r.lo > -open {
			terms, args = append(terms, r.column+" >= ?"), append(args, int64(r.lo))
		}
		if r.hi < open {
			terms, args = append(terms, r.column+" <= ?"), append(args, int64(r.hi))
		}
	}
	return fmt.Sprintf("SELECT /* sauna relax(%s) */ * FROM %s WHERE %s ORDER BY %s LIMIT %d",
		strings.Join(listed, ", "), table, strings.Join(terms, " AND "), f.order, f.limit()), args
}

// scan spells the ranking that someone would write by hand: the hard filter and
// the limits, and no box.
func (f form) scan(table string, double func(float64) string) (text string, args []any) {
	terms := []string{"1 = 1"}
	if f.filter != "" {
		terms, args = []string{f.filter}, []any{f.value}
	}
	var squares []string
	for _, r := range f.ranges {
		gaps := []string{"0"}
		if r.lo > -open {
			gaps = append(gaps, fmt.Sprintf("%.0f - %s", r.lo, r.column))
		}
		if r.hi < open {
			gaps = append(gaps, fmt.Sprintf("%s - %.0f", r.column, r.hi))
		}
		if r.max > 0 {
			terms = append(terms, fmt.Sprintf("%s BETWEEN %.0f AND %.0f", r.column, r.lo-r.max, r.hi+r.max))
		}
		if !r.free {
			squares = append(squares, fmt.Sprintf("power(greatest(%s) * %s, 2)", strings.Join(gaps, ", "), double(1/r.scale)))
		}
	}
	return fmt.Sprintf("SELECT * FROM %s WHERE %s ORDER BY %s, %s LIMIT %d",
		table, strings.Join(terms, " AND "), strings.Join(squares, " + "), f.order, f.limit()), args
}

// distance returns the distance of the row that has the given key.
func (f form) distance(t *dataset.Table, id int64) float64 {
	sum := 0.0
	for _, r := range f.ranges {
		v := float64(t.Rows[id-1][t.Index(r.column)].(int64))
		if gap := max(r.lo-v, v-r.hi, 0) / r.scale; !r.free {
			sum += gap * gap
		}
	}
	return math.Sqrt(sum)
}

// check compares a list with the right one. Rows that tie may stand in for one another.
func (f form) check(t *dataset.Table, got, want []int64) error {
	right := len(got) == len(want)
	for i := 0; right && i < len(got); i++ {
		right = math.Abs(f.distance(t, got[i])-f.distance(t, want[i])) <= 1e-9*f.distance(t, want[i])
	}
	if !right {
		return fmt.Errorf("wrong answer for %+v: got %v, want %v", f, got, want)
	}
	return nil
}
