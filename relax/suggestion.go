package relax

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
	Widened Range
	With    int
}
