package query

import (
	"database/sql/driver"
	"fmt"
	"slices"
	"strconv"
)

// levelsWithin returns the levels that a range covers, as values of its bounds'
// type: SQLite does not always take '3' for 3.
func levelsWithin(levels []string, t term) ([]any, error) {
	var values []any
	places := make([]int, len(t.values))
	for i, v := range t.values {
		bound, err := driver.DefaultParameterConverter.ConvertValue(v)
		if err != nil {
			return nil, fmt.Errorf("sauna: %s: %w", t.subject, err)
		}
		if bound == nil {
			return nil, nil // a NULL bound covers nothing
		}
		if text, ok := bound.([]byte); ok {
			bound = string(text)
		}
		values = values[:0]
		for _, level := range levels {
			values = append(values, levelLike(bound, level))
		}
		if places[i] = slices.Index(values, any(bound)); places[i] < 0 {
			return nil, refusal(t.subject + ": a bound of the range is not among the column's levels")
		}
	}
	from, to := 0, len(levels)
	switch at := places[0]; t.op {
	case greater:
		from = at + 1
	case atLeast:
		from = at
	case less:
		to = at
	case atMost:
		to = at + 1
	default:
		from, to = at, max(at, places[1]+1)
	}
	return values[from:to], nil
}

// levelLike returns level with the type of bound, if it can have that type.
func levelLike(bound driver.Value, level string) any {
	var value any = level
	var err error
	switch bound.(type) {
	case int64:
		value, err = strconv.ParseInt(level, 10, 64)
	case float64:
		value, err = strconv.ParseFloat(level, 64)
	}
	if err != nil {
		return level
	}
	return value
}
