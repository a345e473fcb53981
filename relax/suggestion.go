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

// String describes the suggestion in plain words: "price up to 13400 finds 12 rows (340
// if dropped)", or "dropping pool finds 7 rows". It is not escaped for HTML.
func (s Suggestion) String() string {
	over := ""
	if s.More {
		over = "over "
	}
	if !s.Widened.Widened || s.Widened.Kind == KindWish {
		return "dropping " + s.Column + " finds " + over + countRows(s.Without)
	}
	text := s.Widened.String() + " finds " + countRows(s.With)
	if s.Without > s.With || s.More && s.Without == s.With {
		text += " (" + over + strconv.Itoa(s.Without) + " if dropped)"
	}
	return text
}

func countRows(n int) string {
	if n == 1 {
		return "1 row"
	}
	return strconv.Itoa(n) + " rows"
}
