package search

import "github.com/sauna-sql/sauna/internal/plan"

// totalFallsShort reports whether the strict statement's count(*) OVER () says
// that too few rows match. The search must then go on even if the page is full.
func (s *search) totalFallsShort(strict *Result) bool {
	totals := s.call.Select.Totals
	if len(totals) == 0 || len(strict.ahead) == 0 || s.call.NeverRelaxes() {
		return false
	}
	return strict.Source.Count(strict.ahead[0].Values, totals[0].Column(len(strict.Columns))) < int64(s.call.Below)
}

// stopStreaming ends the statement of a result whose rows have all been read ahead.
func (r *Result) stopStreaming() error {
	open := r.open
	r.open, r.streams = nil, false
	if open == nil {
		return nil
	}
	return open.Close()
}

// setTotals puts the list's length in each count(*) OVER () of a page, where the
// server has counted the rows of a box.
func (s *search) setTotals(page []plan.Ranked) error {
	width := len(s.result.Columns)
	for _, total := range s.call.Select.Totals {
		column := total.Column(width)
		if len(page) > 0 && (column < 0 || column >= width || width < s.call.Select.Width) {
			return refusal("the mock's rows have no column for count(*) OVER (): give them one, with any value")
		}
		length, _ := s.call.Length(s.best.rows)
		for _, row := range page {
			s.result.Source.SetCount(row.Values, column, length)
		}
	}
	return nil
}
