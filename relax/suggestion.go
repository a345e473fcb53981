package relax

import "strconv"

// A Suggestion says what changing one filter alone would gain.
type Suggestion struct {
	// Column is the name of the relaxed column or named term.
	Column string

	// Without counts the rows that match with this filter dropped. Counting stops
	// at 1,000, and More is true if there are others.
	Without int
	More    bool

	// Widened is the least widening of this filter, within its limits, that brings
	// the matches to n, or as near to n as it can. With counts the rows that match then.
	//
	// Its Low and High are included, and so is all between them, even if a list or an
	// excluded bound was asked for. If the filter can only be dropped, Widened.Widened
	// is false, and With counts the exact matches.
	Widened Range
	With    int
}

// String describes the suggestion in plain words, as in "price up to 13400: 12 rows
// (any price: 340 rows)". It is not escaped for HTML.
func (s Suggestion) String() string {
	without := countRows(s.Without)
	if s.More {
		without = "over " + without
	}
	switch {
	case s.Widened.Kind == KindWish:
		return "without " + s.Column + ": " + without
	case !s.Widened.Widened:
		return "any " + s.Column + ": " + without
	case s.With == s.Without && !s.More:
		return s.Widened.String() + ": " + countRows(s.With)
	}
	return s.Widened.String() + ": " + countRows(s.With) + " (any " + s.Column + ": " + without + ")"
}

func countRows(n int) string {
	if n == 1 {
		return "1 row"
	}
	return strconv.Itoa(n) + " rows"
}
